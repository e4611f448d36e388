// Maps that earlier releases wrote.
#include <set>

#include "support/catch.hpp"
#include "support/lines.hpp"
#include "support/shell.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("a map of format version 1 opens whole, and agrees with its truth") {
  const std::filesystem::path fixture = WAYSCAN_FIXTURES "/map-1";
  const MapFolder map(fixture / "map");
  const Trajectory truth = read_trajectory(fixture / "truth_tum.txt");
  const MapPath path = map.read_path();
  REQUIRE(path.trajectory.size() == truth.size());
  for (std::size_t i = 0; i < truth.size(); ++i)
    CHECK(metres_between(path.trajectory.poses[i], truth.poses[i]) < 0.3);
  CHECK(path.graph.edges.size() == path.graph.poses.size() - 1 + path.loops.size());
  CHECK(path.loops.size() == csv_rows(fixture / "map/loops.csv").size());
  for (const Loop& loop : path.loops)
    CHECK(metres_between(truth.poses[loop.from_scan] * loop.T_from_to, truth.poses[loop.to_scan]) < 0.1);

  // The first fix, which has an error of 1.5 m.
  CHECK(to_map(path.georeference.value(), {-0.000008187, -0.000177688, -0.904}).head<2>().norm() < 5);

  const RasterSource raster = map.raster();
  CHECK(raster.options.cell_size == 0.4);
  for (int level = 0; level < std::ssize(raster.tiles); ++level) {
    for (const TileIndex index : raster.tiles[level]) CHECK(map.read_tile(index, level).has_value());
    const Vector3 road = path.trajectory.poses[10] * Vector3(0, 0, -1.75);
    double height = not_measured;
    raster.for_each_cell(level, (road.head<2>() / std::ldexp(0.4, level)).array().floor().cast<int>(), 1,
                         [&](int, int, const RasterCell& cell) { height = cell.ground.height.mean; });
    CHECK(height == Approx(road.z()).margin(0.15));
  }

  const std::string points = "POINTS " + std::to_string(map.read_points().size()) + "\n";
  CHECK(contents(fixture / "map/cloud.pcd").find(points) != std::string::npos);
  const RoadLines lines = map.read_lines();
  CHECK(share_near(lines.boundaries, read_polylines(fixture / "truth_kerbs.csv"),
                   [](const Vector3&) { return true; }) > 0.8);
  CHECK(!lines.markings.empty());
}

TEST_CASE("the program takes a map of format version 1, and the settings that it was made with") {
  const std::filesystem::path map = WAYSCAN_FIXTURES "/map-1/map";
  Shell shell;
  CHECK(shell.run("merge " + in_quotes(map) + " -o copy").status == 0);
  CHECK(MapFolder(shell / "copy").info().tiles == MapFolder(map).info().tiles);
  shell.write_street("a");
  shell.write("drive/gnss.csv", "time,latitude,longitude\n0,49,8\n");
  CHECK(shell.run("map a -o new --config " + in_quotes(map / "used_settings.toml")).status == 0);
  CHECK(MapFolder(shell / "new").info().raster.range == 16);
}

TEST_CASE("a drive is localized on the stored maps of each format, and updates them") {
  const std::string name = GENERATE("map-1", "map-2");
  const Shell shell;
  REQUIRE(shell
              .script("cp -r " + in_quotes(std::filesystem::path(WAYSCAN_FIXTURES) / name / "map") +
                      " map && wayscan simulate -o later --length 12 --beams 32 --seed 2")
              .status == 0);
  const Pose3 truth = read_trajectory(shell / "later/truth_tum.txt").poses.back();
  const std::size_t scans = MapFolder(shell / "map").info().scans;
  for (const std::string flags : {"", " --update", ""}) {
    CAPTURE(name, flags);
    REQUIRE(shell.run("localize map later -o out --initial 0,0,0" + flags).status == 0);
    CHECK(metres_between(read_trajectory(shell / "out/poses_tum.txt").poses.back(), truth) < 0.3);
  }
  CHECK(MapFolder(shell / "map").info().scans > scans);
  CHECK(MapFolder(shell / "map").info().has_voxels == (name == "map-2"));  // the other's cloud is too coarse
}

TEST_CASE("a map of format version 2 opens whole, and agrees with its truth") {
  const std::filesystem::path fixture = WAYSCAN_FIXTURES "/map-2";
  const MapFolder map(fixture / "map");
  const Trajectory truth = read_trajectory(fixture / "truth_tum.txt");
  const MapPath path = map.read_path();
  REQUIRE(path.trajectory.size() == truth.size());
  for (std::size_t i = 0; i < truth.size(); ++i)
    CHECK(metres_between(path.trajectory.poses[i], truth.poses[i]) < 0.1);
  CHECK(path.later_visits == std::vector<std::size_t>{12});
  std::set<std::size_t> visits;
  map.read_keys([&](const KeyScan& key) {
    visits.insert(key.visit);
    CHECK(metres_between(key.T_map_sensor, truth.poses.at(key.scan)) < 0.1);
  });
  CHECK(visits.size() == 2);

  const RasterSource raster = map.raster();
  const Vector3 road = truth.poses[6] * Vector3(0, 0, -1.75);
  double nearest = 1e9;
  for (const TileIndex index : raster.voxels.tiles) {
    CHECK(map.read_tile(index).has_value());
    const PointCloud voxels = raster.voxels.read(index);
    for (std::size_t i = 0; i < voxels.size(); ++i)
      nearest = std::min(nearest, (voxels.position(i) - road).norm());
  }
  CHECK(nearest < 0.4);
}

}  // namespace wayscan::test
