#include "support/catch.hpp"
#include "support/shell.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("another day's drive is localized on a map, and another town's is not found") {
  const Shell shell;
  REQUIRE(
      shell
          .script("s='wayscan simulate --beams 16' && $s -o a --length 90 && $s -o b --length 30 --day 1 && "
                  "$s -o c --length 2 --seed 2 && wayscan map a -o map --poses a/truth_tum.txt")
          .status == 0);
  const Trajectory truth = read_trajectory(shell / "b/truth_day0_tum.txt");
  for (const std::string flags :
       {"", "--initial -3,4,8 --filter particle", "--motion b/truth_kitti.txt --no-intensity"}) {
    CAPTURE(flags);
    CHECK(shell.run("localize map b -o out --json " + flags).number("lost_scans") == 0);
    CHECK(metres_between(read_trajectory(shell / "out/poses_kitti.txt").poses.back(), truth.poses.back()) <
          0.06);
  }
  const Outcome elsewhere = shell.run("localize map c -o out --json");
  CHECK(elsewhere.status == 1);
  CHECK_THAT(elsewhere.err, mentions("not found"));
  CHECK(elsewhere.number("lost_scans") == elsewhere.number("scans"));
  CHECK_THAT(shell.run("localize map b -o map").err, mentions("holds a map"));
  CHECK_THAT(shell.run("localize a b -o out").err, mentions("is not a map"));
}

TEST_CASE("someone's cloud in UTM coordinates serves as a map, as it is or as a folder") {
  const Shell shell;
  const Pose3 T_utm_world = Pose3::from_euler(0, 0, 0.7, {458'000, 5'429'000, 110});
  PointCloud whole{.origin = T_utm_world.translation()};
  for (int x = -30; x <= 30; x += 2) {
    const PointCloud part =
        with_origin(transformed(cloud_at(street(), car_at(x)), T_utm_world * car_at(x)), whole.origin);
    whole.points.insert(whole.points.end(), part.points.begin(), part.points.end());
  }
  write_cloud(shell / "town.las", whole);
  write_cloud(shell / "scan.pcd", cloud_at(street(), car_at(5, 2, 3)));
  REQUIRE(shell.run("map town.las -o map").status == 0);
  REQUIRE(shell.run("merge map -o merged").status == 0);
  for (const std::string map : {"town.las", "map", "merged"}) {
    REQUIRE(shell.run("localize " + map + " scan.pcd -o out").status == 0);
    CHECK(metres_between(read_trajectory(shell / "out/poses_tum.txt").poses.at(0),
                         T_utm_world * car_at(5, 2, 3)) < 0.06);
  }
}

TEST_CASE("real drives: a scan is found on the map of one other scan, but not on another drive's") {
  const auto data = real_data();
  if (!data) return;
  const Shell shell;
  const std::string drive = in_quotes(*data / "kitti/sequences/01");
  REQUIRE(shell.run("map " + drive + " -o map --first 40 --count 1").status == 0);
  REQUIRE(shell.run("localize map " + drive + " -o out --first 50 --count 1").status == 0);
  const Trajectory truth = read_trajectory(*data / "truth/01.txt");
  CHECK(metres_between(read_trajectory(shell / "out/poses_tum.txt").poses.at(0),
                       truth.poses[40].inverse() * truth.poses[50]) < 0.3);
  for (const char* other : {"00", "02", "05", "08"})
    CHECK(shell
              .run("localize map " + in_quotes(*data / "semantickitti/sequences" / other) +
                   " -o out --stride 4 --json")
              .json()
              .at("found") == false);
}

}  // namespace wayscan::test
