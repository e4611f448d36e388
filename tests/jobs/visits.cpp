#include "support/visits.hpp"

#include "support/catch.hpp"
#include "support/shell.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/jobs/merge_job.hpp"

namespace wayscan::test {

TEST_CASE("maps in unrelated frames merge in the first one's, in the order of the arguments") {
  const TemporaryFolder folder;
  const std::array parts{poses_along(0, 50), poses_along(70, 130),
                         poses_along(24, 96)};  // the last ties the others
  const std::array frames{Pose3::from_euler(0, 0, 0.5, {5e5, 4e6, 30}),
                          Pose3::from_euler(0.02, 0, -2, {7, -300, 2}), Pose3()};
  std::vector<std::filesystem::path> maps;
  for (std::size_t i = 0; i < parts.size(); ++i)
    write_map_of(maps.emplace_back(folder / std::to_string(i)), street(), parts[i], frames[i]);
  const JobResult result = run_merge_job(maps, folder / "all");
  REQUIRE(result.complete());
  std::size_t scan = 0;
  for (const std::vector<Pose3>& part : parts) {
    for (const Pose3& pose : part)
      CHECK(metres_between(result.trajectory.poses.at(scan++), frames[0] * pose) < 0.1);
  }
  const MapFolder merged(folder / "all");
  CHECK(merged.read_path().later_visits == std::vector<std::size_t>{26, 57});
  merged.read_keys([&](const KeyScan& key) {
    CHECK(key.visit == static_cast<std::size_t>(key.scan >= 26) + static_cast<std::size_t>(key.scan >= 57));
    CHECK(metres_between(key.T_map_sensor, result.trajectory.poses.at(key.scan)) < 1e-6);
  });
  CHECK_THAT(contents(folder / "all/report.html"), mentions("visit 3"));
}

TEST_CASE("maps that do not overlap are refused, unless a georeference or given poses place them") {
  const Shell shell;
  const std::vector<Pose3> near = poses_along(0, 30, 3);
  const std::vector<Pose3> far = poses_along(200, 230, 3);
  const Pose3 T_own_world = Pose3::from_euler(0, 0, 1, {0, 0, 0}) * far[0].inverse();
  const auto merged_error = [&] {
    return metres_between(read_trajectory(shell / "out/poses_kitti.txt").poses.back(), far.back());
  };
  write_map_of(shell / "a", street(), near);
  write_map_of(shell / "b", street(), far, T_own_world);
  const Outcome refused = shell.run("merge a b -o out");
  CHECK(refused.status == 1);
  CHECK_THAT(refused.err, mentions("no overlap was found"));
  CHECK_FALSE(exists(shell / "out"));

  const Georeference of_a{{49, 8, 100}};
  const Georeference of_b{to_geo(of_a, {200, 0, 0}),
                          Pose3::from_translation({-200, 0, 0}) * T_own_world.inverse()};
  write_map_of(shell / "a", street(), near, {}, {.georeference = of_a});
  write_map_of(shell / "b", street(), far, T_own_world, {.georeference = of_b});
  CHECK_THAT(shell.run("merge a b -o out").err, mentions("placed by its georeference"));
  CHECK(merged_error() < 0.05);

  write_map_of(shell / "a", street(), near, {}, {.given_poses = true});
  write_map_of(shell / "b", street(), far, {}, {.given_poses = true});
  CHECK_THAT(shell.run("merge a b -o given").err, mentions("taken to be in one frame"));
  CHECK(MapFolder(shell / "given").info().scans == near.size() + far.size());

  write_map_of(shell / "b", street(2), near, Pose3::from_euler(0, 0, 1), {.given_poses = true});
  CHECK_THAT(shell.run("merge a b -o other").err, mentions("cannot be aligned"));
  CHECK(shell.run("merge a b -o other --same-frame").status == 0);
}

TEST_CASE("an update extends a map, retires what went and adds what came, or leaves it whole") {
  const Shell shell;
  Scene before = street();
  Scene after = street();
  before.solids.push_back(box({10, 4, 0}, {14, 6, 1.5}));
  after.solids.push_back(box({20, -6, 0}, {24, -4, 1.5}));
  write_map_of(shell / "map", before, poses_along(0, 30));
  for (int x = 4; x <= 90; x += 2)
    write_cloud(shell / "scans" / (std::to_string(x) + ".bin"), cloud_at(after, car_at(x), x));
  write_cloud(shell / "elsewhere.bin", cloud_at(street(5), car_at(0)));
  CHECK(shell.script("cp -r map copy && wayscan localize map elsewhere.bin -o out --update").status == 1);
  CHECK(shell.script("ulimit -f 200 && wayscan localize map scans -o out --update").status == 1);
  CHECK(shell.script("diff -r map copy && test ! -e .map.partial").status == 0);
  CHECK_THAT(shell.run("localize map/cloud.pcd scans -o out --update").err, mentions("only a map folder"));

  const Outcome updated = shell.run("localize map scans -o out --update --initial 4,0,1.75,0,0,0");
  INFO(updated.err);
  REQUIRE(updated.status == 0);
  const auto changes = csv_rows(shell / "out/changes.csv");
  REQUIRE(changes.size() == 2);
  for (const auto& row : changes) {
    const Vector2 middle = row.at(0) == "came" ? Vector2(22, -5) : Vector2(12, 5);
    CHECK((Vector2(std::stod(row.at(1)), std::stod(row.at(2))) - middle).norm() < 1);
  }
  CHECK_THAT(contents(shell / "out/changes.html"), mentions("went"));
  const MapFolder map(shell / "map");
  const MapFolder old(shell / "copy");
  CHECK((is_occupied(old.raster(), 12, 4) && !is_occupied(map.raster(), 12, 4)));
  CHECK((!is_occupied(old.raster(), 22, -4) && is_occupied(map.raster(), 22, -4)));
  const auto of_car = [](const PointCloud& cloud) {
    return points_in(cloud, {9.5, 3.5, 0.5}, {14.5, 6.5, 2});
  };
  CHECK(20 * of_car(map.read_points()) < of_car(old.read_points()));
  CHECK(20 * of_car(map.raster().voxels.read({0, 0})) < of_car(old.raster().voxels.read({0, 0})));
  CHECK(metres_between(map.read_path().trajectory.poses.back(), car_at(90)) < 0.1);
  CHECK(map.info().extent.width > old.info().extent.width + 200);
}

TEST_CASE("a thinned cloud in UTM coordinates serves as a map, whole or in tiles") {
  const Shell shell;
  const double spacing = GENERATE(0.2, 1.0);
  const Pose3 T_map_world =
      Pose3::from_translation({58'000, 29'000, 110});  // within an MGRS square, as Autoware's
  CloudAccumulator whole(spacing);
  for (const Pose3& pose : poses_along(-30, 30)) whole.add(cloud_at(street(), pose), T_map_world * pose);
  write_cloud(shell / "whole.las", whole.cloud());
  write_cloud(shell / "scan.pcd", cloud_at(street(), car_at(5, 2, 0.5)));
  REQUIRE(
      shell.script("wayscan convert whole.las tiles --tiles 20 && wayscan map tiles -o map && mkdir scratch")
          .status == 0);
  for (const std::string map : {"whole.las", "tiles", "map"}) {
    CAPTURE(spacing, map);
    REQUIRE(shell
                .script("TMPDIR=scratch wayscan localize " + map +
                        " scan.pcd -o out --initial 58005.5,29001.5,27")
                .status == 0);
    CHECK(metres_between(read_trajectory(shell / "out/poses_tum.txt").poses.at(0),
                         T_map_world * car_at(5, 2, 0.5)) < 0.1);
  }
  CHECK(is_empty(shell / "scratch"));
  CHECK(shell.run("localize map scan.pcd -o out --initial 1,2,3,4").status == 2);
}

TEST_CASE("key scans come back from a map, and damage to them or the voxels is named") {
  TemporaryFolder folder;
  const std::vector<Pose3> poses = poses_along(0, 4);
  const MapFolder map = write_map_of(folder / "map", flat_ground(), poses);
  std::size_t keys = 0;
  map.read_keys([&](const KeyScan& key) {
    CHECK(metres_between(key.T_map_sensor, poses.at(key.scan)) < 1e-9);
    CHECK(points_in(key.cloud, {-51, -51, -1.8}, {51, 51, -1.7}) == key.cloud.size());
    ++keys;
  });
  CHECK(keys == poses.size());
  const PointCloud voxels = map.raster().voxels.read({0, 0});
  CHECK((!voxels.empty() && points_in(voxels, {0, 0, -0.05}, {51.2, 51.2, 0.05}) == voxels.size()));

  for (const std::string name : {"map/tiles/keys.bin", "map/tiles/voxels/0_0.zst"}) {
    const std::string whole = contents(folder / name);
    std::string flipped = whole;
    flipped[whole.size() / 2] ^= 1;
    for (const std::string& damaged : {flipped, whole.substr(0, whole.size() - 4), std::string()}) {
      folder.write(name, damaged);
      CHECK_THROWS_WITH((map.read_keys([](const KeyScan&) {}), map.raster().voxels.read({0, 0})),
                        mentions("is damaged"));
    }
    folder.write(name, whole);
  }
}

TEST_CASE("a refined map of a street keeps its true path") {
  const Shell shell;
  shell.write_street("a");
  REQUIRE(shell.run("map a -o map --refine").status == 0);
  CHECK(metres_between(read_trajectory(shell / "map/poses_tum.txt").poses.at(4),
                       Pose3::from_translation({4, 0, 0})) < 0.02);
}

}  // namespace wayscan::test
