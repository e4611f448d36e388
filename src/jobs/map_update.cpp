#include "jobs/map_update.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/maps/carry_over.hpp"
#include "io/maps/visit_clouds.hpp"
#include "jobs/outcome.hpp"
#include "pipeline/visits/change_finder.hpp"
#include "pipeline/visits/visit_path.hpp"
#include "wayscan/cloud/detail/cell_set.hpp"
#include "wayscan/graph/detail/append_path.hpp"
#include "wayscan/io/cloud_file.hpp"
#include "wayscan/io/output_file.hpp"
#include "wayscan/pipeline/map_drawer.hpp"

namespace wayscan::detail::jobs {
namespace {

MapFolder updatable(const std::filesystem::path& path) {
  const std::filesystem::path folder = path.filename() == "map.json" ? absolute(path).parent_path() : path;
  if (!holds_map(folder))
    throw FileError(path,
                    "only a map folder can be updated; `wayscan map` makes one of a cloud or its tiles");
  MapFolder map(canonical(folder));
  if (!has_solid(map.info()))
    throw FileError(path,
                    "cannot be updated: it has neither voxels nor a cloud in which to find what changed");
  return map;
}

PointCloud seen_through(const RasterSource& map, const RasterSource& witness,
                        const MapFolder& witness_folder) {
  ChangeFinder finder(map, witness);
  witness_folder.read_keys([&](const KeyScan& key) { finder.add(key); });
  return finder.seen_through();
}

/// What a visit found, as voxels.
struct Changes {
  PointCloud went;
  PointCloud came;  ///< where the map's own scans saw through; none if it has no keys

  /// Writes changes.csv and the two clouds, and returns how many things there are of each kind.
  [[nodiscard]] Json write(const std::filesystem::path& folder, double cell_size) const {
    std::string table = "change,x,y,z,size_x,size_y,size_z,voxels\n";
    Json counts;
    for (const auto& [name, voxels] : {std::pair("came", &came), std::pair("went", &went)}) {
      const std::vector<ChangedObject> objects = objects_in(*voxels, cell_size);
      for (const auto& [middle, size, count] : objects)
        table += fmt::format("{},{:.2f},{:.2f},{}\n", name, fmt::join(std::span(middle.data(), 3), ","),
                             fmt::join(std::span(size.data(), 3), ","), count);
      write_cloud(folder / fmt::format("{}.pcd", name), *voxels);
      counts[name] = objects.size();
    }
    write_file(folder / "changes.csv", table);
    return counts;
  }

  /// They are shown among the rest of what the visit saw.
  [[nodiscard]] Report report(const MapFolder& visit, const MapSolution& solution, const Json& counts) const {
    Report shown = report_of(solution.steps);
    shown.title = "wayscan localize --update";
    shown.figures = {{"came", counts["came"].dump()}, {"went", counts["went"].dump()}};
    shown.colour_by_cloud = true;
    const CellSet changed(came, visit.info().raster.cell_size, {0, 0, 0}, {0, 0, 0});
    for (const PointCloud& cloud : clouds_by_visit(visit, report_points))
      shown.clouds.push_back(
          {"this visit", select_if(cloud, [&](Index i) { return !changed.holds(cloud.position(i)); })});
    shown.clouds.insert(shown.clouds.end(), {{"came", came}, {"went", went}});
    return shown;
  }
};

}  // namespace

MapUpdate::MapUpdate(const std::filesystem::path& map, const OdometryOptions& odometry, Monitor& monitor)
    : map_(updatable(map)),
      lock_(map_.folder()),
      odometry_(odometry),
      monitor_(monitor),
      writer_(map_.folder(), {map_.info().raster, map_.info().cloud_resolution, odometry.threads}),
      slam_({odometry}) {}

void MapUpdate::take_result(const Localization& found) {
  anchors_.push_back(found.status == TrackStatus::tracking ? std::optional(found.T_map_sensor)
                                                           : std::nullopt);
}

/// Into a map of its own, which can then be compared with the old one.
void MapUpdate::draw_visit(const ScanFeed& scans, const MapSolution& visit,
                           const std::filesystem::path& folder) const {
  const MapInfo& info = map_.info();
  MapWriter writer(folder, {info.raster, info.cloud_resolution, odometry_.threads});
  MapSink sink = MapSink::of(writer);
  if (const RoadLines lines = map_.read_lines(); lines.boundaries.empty() && lines.markings.empty())
    sink.lines = nullptr;
  MapDrawer drawer({.scan = odometry_.scan,
                    .raster = info.raster,
                    .cloud_resolution = info.cloud_resolution,
                    .threads = odometry_.threads},
                   std::move(sink));
  ScanFeed again = scans.again();
  Stage drawing(monitor_, JobStage::drawing, again.info().scans);
  std::size_t n = 0;
  drawer.run([&](Scan& scan, OdometryStep& step) {
    if (!again.read_in_sensor_frame(scan, odometry_.scan)) return false;
    if (!info.has_intensity) scan.cloud.intensities.clear();
    step = visit.steps.at(n++);
    drawing.advance();
    return true;
  });
  if (monitor_.cancelled()) throw Cancelled("interrupted; the map is as it was");
  drawer.finish();
  writer.commit(visit);
}

Json MapUpdate::finish(const ScanFeed& scans, const BaseFrame& base, const std::filesystem::path& output,
                       const ReportOptions& report) {
  if (std::ranges::none_of(anchors_, [](const auto& anchor) { return anchor.has_value(); }))
    throw FileError(map_.folder(), "was not updated, as it confirms no scan's whole pose");
  MapSolution solution = onto_map(given_.empty() ? slam_.solve() : solution_from_poses(given_), anchors_);
  const std::filesystem::path scratch = writer_.staging_folder() / ".visit";
  draw_visit(scans, solution, scratch);
  const MapFolder visit(scratch);
  const RasterSource before = with_voxels(map_);
  const RasterSource after = visit.raster();
  const Changes changes{seen_through(before, after, visit), seen_through(after, before, map_)};

  Json summary = changes.write(output, before.options.cell_size);
  const std::size_t lost = count_lost(statuses_of(solution.steps));
  summary["drawn_scans"] = solution.steps.size() - lost;
  if (lost > 0)
    monitor_.note(fmt::format("{} scans have no trusted pose, and are not added to the map", lost));
  if (!map_.info().has_keys)
    monitor_.note("the map has no key scans, so what came cannot be told from what it had not seen");
  if (report.enabled) {
    write_report(output / "changes.html", changes.report(visit, solution, summary), TopView(after));
  } else {
    remove(output / "changes.html");  // it would show another run
  }

  base.remount(solution);
  const MapPath old_path = map_.read_path();
  const Retirement retired{visit, changes.went, changes.came};
  expect_maps(writer_, std::array{map_, visit});
  carry_over(map_, writer_, {}, &retired);
  carry_over(visit, writer_, {old_path.trajectory.size(), std::max<std::size_t>(visits_of(old_path), 1)});
  remove_all(scratch);
  const MapInfo info = writer_.commit(with_visit(old_path, solution, anchors_));
  note_storeys(info, monitor_);
  RunRecord{"localize --update", report, {{"input", scans.path()}}}.write_for_map(map_.folder(), {},
                                                                                  {{"scans", info.scans}});
  return summary;
}

}  // namespace wayscan::detail::jobs
