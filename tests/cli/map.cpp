#include "support/catch.hpp"
#include "support/shell.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {
namespace {

/// The easting and northing of a picture's pixel, by its world file.
Vector2 pixel_place(const std::filesystem::path& world_file, const Vector2& pixel) {
  Matrix<2, 3> affine;
  std::ifstream numbers(world_file);
  for (double& value : affine.reshaped()) numbers >> value;
  return affine * pixel.homogeneous();
}

}  // namespace

TEST_CASE("maps of two halves merge into the map of the whole") {
  const Shell shell;
  const std::string poses = GENERATE("truth_kitti.txt", "truth_tum.txt");
  const Outcome outcome =
      shell.script("wayscan simulate -o a --length 25 --beams 16 && m='wayscan map a --poses a/" + poses +
                   "' && $m -o whole && $m -o first --count 15 && $m -o second --first 15 && wayscan merge "
                   "second first -o merged");
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  for (const char* name : {"map.json", "occupancy.png", "occupancy.yaml"})
    CHECK(contents(shell / "merged" / name) == contents(shell / "whole" / name));
  const Trajectory truth = read_trajectory(shell / "a/truth_tum.txt");
  CHECK(metres_between(read_trajectory(shell / "merged/poses_tum.txt").poses.at(20), truth.poses.at(20)) <
        1e-9);
  CHECK_THAT(
      shell.script("wayscan map a -o coarse --count 2 --cell-size 0.4 && wayscan merge whole coarse -o x")
          .err,
      mentions("has cells of 0.4 m"));
}

TEST_CASE("a tilted sensor is reported, mapped level, and localized on that map") {
  const Shell shell;
  const Pose3 mount = Pose3::from_euler(radians(GENERATE(40, 180)), 0, 0);
  std::string imu = "time,wx,wy,wz,ax,ay,az\n";
  const Vector3 up = mount.inverse() * Vector3(0, 0, 9.81);
  for (int i = 0; i < 12; ++i) {
    write_cloud(shell / "scans" / (std::to_string(i) + ".bin"),
                transformed(cloud_at(street(), car_at(i), i), mount.inverse()));
    imu += std::to_string(i / 10.0) + ",0,0,0," + std::to_string(up.x()) + "," + std::to_string(up.y()) +
           "," + std::to_string(up.z()) + "\n";
  }
  std::ofstream(shell / "imu.csv") << imu;
  const bool with_imu = GENERATE(false, true);
  const Outcome mapped =
      shell.run(std::string("map scans -o map --json") + (with_imu ? " --imu imu.csv" : ""));
  INFO(mapped.err);
  REQUIRE(mapped.status == 0);
  CHECK((mapped.err.find("tilted by") == std::string::npos) == with_imu);
  CHECK(mapped.json().at("up").at(2).get<double>() == Approx(up.normalized().z()).margin(0.01));
  REQUIRE(shell.run("localize map scans -o found --initial 0,0,0").status == 0);
  for (const char* folder : {"map", "found"}) {
    const Pose3 last = read_trajectory(shell / folder / "poses_tum.txt").poses.at(11);
    CHECK(metres_between(last, Pose3::from_translation({11, 0, 0})) < 0.1);
    CHECK(degrees_between(last, mount) < 0.5);
  }
  CHECK_THAT(shell.run("odometry scans -o out --up 0,0,0").err, mentions("up direction"));
}

TEST_CASE("a map lands on its fixes, in degrees and in UTM") {
  const Shell shell;
  const Outcome outcome = shell.script(
      "wayscan simulate -o a --length 150 --beams 16 >log && wayscan map a -o map --gnss a/gnss.csv --json");
  CHECK(outcome.json().at("georeferenced") == true);
  const auto fix = csv_rows(shell / "a/gnss.csv").at(0);
  const auto first = csv_rows(shell / "map/poses_geo.csv").at(0);
  for (const int column : {1, 2})
    CHECK(std::stod(first.at(column)) == Approx(std::stod(fix.at(column))).margin(5e-5));

  // In zone 31, the place 0 N 0 E has the easting 166021.443 m, and the scale there is 1.00098.
  const GridExtent extent = MapFolder(shell / "map").info().extent;
  const Vector2 cell = extent.to_cells(Vector2::Zero());
  const Vector2 expected =
      1.00098 * Vector2(111319.491 * std::stod(first[2]), 110574.276 * std::stod(first[1])) +
      Vector2(166021.443, 0);
  CHECK_THAT(contents(shell / "map/intensity.png.aux.xml"), mentions("EPSG:32631"));
  CHECK(
      (pixel_place(shell / "map/intensity.pgw", {cell.x() - 0.5, extent.height - cell.y() - 0.5}) - expected)
          .norm() < 0.08);
}

TEST_CASE("logs that do not fit the scans are named, and an older map stays") {
  Shell shell;
  shell.write_street("a");
  REQUIRE(shell.run("map a -o map").status == 0);
  const std::string old = contents(shell / "map/summary.json");
  shell.write("short.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n");
  shell.write("late.txt", "50 0 0 0 0 0 0 1\n51 10 0 0 0 0 0 1\n");
  shell.write("late.csv", "time,lat,lon\n50,49,8\n51,49.001,8\n");
  const auto [flags, message] = GENERATE(table<std::string, std::string>(
      {{"--poses short.txt", "one line for each of the input's 5 scans, but it has 1"},
       {"--poses late.txt", "runs from 50.000 to 51.000 s, but the scans from 0.000 to 0.400 s"},
       {"--gnss late.csv", "runs from 50.000"},
       {"--gnss missing.csv", "missing.csv"}}));
  const Outcome outcome = shell.run("map a -o map " + flags);
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.err, mentions(message));
  CHECK(contents(shell / "map/summary.json") == old);
  CHECK(shell.run("map a -o map --poses late.txt --clock-offset -50 --json").number("distance_m") ==
        Approx(4));
}

TEST_CASE("a full disk or Ctrl-C leaves the older map as it was") {
  const Shell shell;
  shell.write_street("a");
  REQUIRE(shell.script("wayscan map a -o map --count 2 && cp -r map copy").status == 0);
  CHECK(shell.script("ulimit -f 64 && wayscan map a -o map").status == 1);
  CHECK(shell
            .script("mv a/2.bin scan && mkfifo a/2.bin && { wayscan map a -o map & { kill -INT $!; cat scan; "
                    "} >a/2.bin; wait $!; }")
            .status == 130);
  CHECK(read_trajectory(shell / "map.interrupted/poses_tum.txt").size() == 3);
  CHECK(shell.script("diff -r map copy && test ! -e .map.partial").status == 0);
}

TEST_CASE("optimize solves a g2o file, and can reject a loop") {
  Shell shell;
  std::string edges;
  for (const char* edge : {"0 1 1", "1 2 1", "2 3 1", "0 3 3.4"})
    edges += "EDGE_SE2 " + std::string(edge) + " 0 0 100 0 0 100 0 100\n";
  shell.write("a.g2o", edges);
  CHECK(shell.run("optimize a.g2o -o b.g2o --json").number("chi2") ==
        Approx(4));  // four edges, each 0.1 m off
  CHECK(shell.run("optimize b.g2o --json").number("initial_chi2") == Approx(4));
  shell.write("c.g2o", edges + "EDGE_SE2 0 2 -9 0 0 100 0 0 100 0 100\n");
  CHECK(shell.run("optimize c.g2o --robust cauchy --json").json().at("rejected_edges") ==
        nlohmann::json{{0, 2}});
}

TEST_CASE("real drive: the map of 0013 lands on its OXTS fixes, and its road is free") {
  const auto data = real_data();
  if (!data) return;
  const Shell shell;
  const std::filesystem::path drive = *data / "kitti_raw/2011_09_26/2011_09_26_drive_0013_sync";
  REQUIRE(
      shell
          .run("map " + in_quotes(drive) + " -o map --cloud-resolution 0 --gnss " + in_quotes(drive / "oxts"))
          .status == 0);
  const MapFolder map(shell / "map");
  const Trajectory path = map.read_path().trajectory;
  const std::vector<GnssFix> fixes = read_gnss(drive);
  for (std::size_t i = 0; i < fixes.size(); i += 3) {
    const Vector3 antenna = path.poses.at(i) * Vector3(-0.81, 0.32, -0.80);  // KITTI's calibration
    CHECK((to_map(map.info().georeference.value(), fixes[i].place) - antenna).norm() < 1);
    const Vector<2, int> cell = (antenna.head<2>() / 0.2).array().floor().cast<int>();
    const RasterTile tile = map.read_tile(TileIndex::of_cell(cell.x(), cell.y())).value();
    CHECK(tile(cell.x() & 255, cell.y() & 255).settled().obstacle.count == 0);
  }
}

}  // namespace wayscan::test
