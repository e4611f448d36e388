#include "io/maps/path_files.hpp"

#include "io/logs/tables.hpp"
#include "io/malformed.hpp"
#include "io/maps/layout.hpp"
#include "io/text/table.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/io/fusion_files.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/graph_file.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::detail {
namespace {

void write_loops(const std::filesystem::path& path, std::span<const Loop> loops) {
  std::string text = "from_scan,to_scan,x,y,z,qx,qy,qz,qw,confidence,agreement\n";
  for (const auto& [from, to, pose, confidence, agreement] : loops) {
    text += fmt::format(
        "{},{},{},{},{:.1f},{:.3f}\n", from, to, fmt::join(std::span(pose.translation().data(), 3), ","),
        fmt::join(std::span(pose.quaternion().coeffs().data(), 4), ","), confidence, agreement);
  }
  write_file(path, text);
}

void write_places(const std::filesystem::path& path, const Trajectory& trajectory,
                  const Georeference& reference) {
  OutputFile file(path);
  file.write("time,latitude,longitude,altitude,yaw_deg\n");
  for (std::size_t i = 0; i < trajectory.size(); ++i) {
    const Pose3& pose = trajectory.poses[i];
    const GeoPoint place = to_geo(reference, pose.translation());
    file.write(fmt::format("{},{:.9f},{:.9f},{:.3f},{:.3f}\n",
                           trajectory.has_time() ? trajectory.times[i] : default_stamp(i), place.latitude,
                           place.longitude, place.altitude, degrees((reference.T_enu_map * pose).yaw())));
  }
  file.commit();
}

/// Calls `take` on each row of a table, which may have none.
template <class Take>
void for_each_row(const std::filesystem::path& path, std::size_t columns, Take take) {
  InputFile file(path);
  Table table(file);
  while (table.next()) {
    if (table.width() != columns) table.fail(fmt::format("needs {} columns", columns));
    take(table);
  }
}

}  // namespace

void write_path_files(const std::filesystem::path& folder, const MapPath& path) {
  write_pose_files(folder, path.trajectory);
  if (path.georeference) write_places(folder / "poses_geo.csv", path.trajectory, *path.georeference);
  write_g2o(folder / "graph.g2o", {path.graph, {path.graph_scans.begin(), path.graph_scans.end()}});
  write_loops(folder / "loops.csv", path.loops);
  if (!path.later_visits.empty())
    write_file(folder / visits_name, fmt::format("first_scan\n0\n{}\n", fmt::join(path.later_visits, "\n")));
}

MapPath read_path_files(const std::filesystem::path& folder, std::size_t scans) {
  MapPath path;
  if (scans == 0) return path;
  // The map wrote these, so nothing is guessed of their unit or order.
  const std::filesystem::path poses = folder / "poses_tum.txt";
  for_each_row(poses, 8, [&](Table& row) { path.trajectory.push_back(row.finite(0), pose_in_row(row, 1)); });
  if (path.trajectory.size() != scans)
    throw FileError(poses,
                    fmt::format("has {} poses, but the map has {} scans", path.trajectory.size(), scans));
  const auto scan = [&](const std::filesystem::path& file, double number) {
    if (!(number >= 0 && number < static_cast<double>(scans)))
      throw FileError(file, fmt::format("names the scan {}, which the map lacks", number));
    return static_cast<std::size_t>(number);
  };
  if (const std::filesystem::path visits = folder / visits_name; exists(visits)) {
    for_each_row(visits, 1, [&](Table& row) {
      const std::size_t first = scan(visits, row.finite(0));
      if (first > (path.later_visits.empty() ? 0 : path.later_visits.back()))
        path.later_visits.push_back(first);
    });
  }
  path.loops = read_loops(folder / "loops.csv");
  for (const Loop& loop : path.loops)
    scan(folder / "loops.csv", static_cast<double>(std::max(loop.from_scan, loop.to_scan)));
  const std::filesystem::path graph = folder / "graph.g2o";
  if (InputFile(graph).size() == 0) return path;
  GraphFile file = read_g2o(graph);
  if (!std::holds_alternative<PoseGraph3>(file.graph)) throw FileError(graph, "is not a 3D graph");
  path.graph = std::get<PoseGraph3>(std::move(file.graph));
  for (const std::int64_t id : file.ids) path.graph_scans.push_back(scan(graph, static_cast<double>(id)));
  return path;
}

}  // namespace wayscan::detail
