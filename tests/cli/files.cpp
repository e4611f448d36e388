// The subcommands that describe and convert files, and how any run treats its input and output.
#include "support/bags.hpp"
#include "support/catch.hpp"
#include "support/shell.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {
namespace {

/// Three sweeps of a street, a metre apart, in a.mcap.
void write_sweeps(Shell& shell) {
  BagMessages messages;
  for (int i = 0; i < 3; ++i) {
    const Scan scan{100 + i / 8.0, scan_at(
                                       street(), [&](double) { return car_at(i); }, 0, small_lidar(0.1))
                                       .cloud};
    Scan from_zero = scan;
    for (float& time : from_zero.cloud.times)
      time = std::round((time - scan.cloud.times.front()) * 512) / 512;
    messages.push_back(point_cloud2(Wire::cdr, from_zero));
    messages.push_back(odometry_message(Wire::cdr, scan.time, i));
  }
  shell.write("a.mcap", mcap(messages, "zstd", "cdr"));
}

void check_real_file(const Outcome& outcome, const std::vector<std::string>& expected) {
  const nlohmann::json info = outcome.json();
  CHECK(info.at("finite_points") == std::stoi(expected.at(1)));
  CHECK(info.at("scans") == (expected.at(9).empty() ? 1 : std::stoi(expected[9])));
  if (info["scans"] == 0) return;
  CHECK(outcome.status == 0);
  for (std::size_t axis = 0; axis < 3 && info["finite_points"] > 0; ++axis)
    CHECK(std::abs(info.at("centroid").at(axis).get<double>() - std::stod(expected[2 + axis])) < 2e-5);
  CHECK(info.at("has_intensity") == (expected[5] == "1"));
  CHECK(info.at("has_time") == (expected[6] == "1"));
  CHECK(info.value("topic", "") == expected[8]);
  CHECK(info.at("zero_points") == std::stoi(expected.at(10)));
  if (expected[6] == "1") CHECK(info.at("time_field") == expected.at(11));
}

}  // namespace

TEST_CASE("info describes a bag, a cloud and a trajectory") {
  Shell shell;
  write_sweeps(shell);
  const nlohmann::json bag = shell.run("info a.mcap --json").json();
  CHECK((bag.at("scans") == 3 && bag.at("topic") == "/points" && bag.at("topics").size() == 2));
  CHECK((bag.at("time_field") == "t" && bag.at("time_unit") == "ns" && bag.at("fields").size() == 5));
  CHECK_THAT(shell.run("info a.mcap").out, mentions("/odom  nav_msgs/Odometry  3 messages"));

  shell.write("a.xyz", "0 0 0\n2 4 -6\nnan 1 1\n");
  const nlohmann::json cloud = shell.run("info a.xyz --json").json();
  CHECK((cloud.at("points") == 3 && cloud.at("finite_points") == 2 && cloud.at("has_intensity") == false));
  CHECK(cloud.at("centroid") == nlohmann::json{1, 2, -3});
  CHECK(cloud.at("min") == nlohmann::json{0, 0, -6});
  shell.write("a.txt", "1 0 0 0 0 0 0 1\n2 3 4 0 0 0 0 1\n");
  CHECK(shell.run("info a.txt --json").number("length_m") == 5);
}

TEST_CASE("convert cuts a cloud or a map into tiles, and joins them again") {
  Shell shell;
  shell.write("a.xyz", "1 2 3 7\n25 2 3 8\n");
  CHECK(shell.run("convert a.xyz tiles --tiles 20 --json").number("tiles") == 2);
  CHECK(shell.run("convert tiles b.xyz --json").number("points") == 2);
  CHECK(contents(shell / "b.xyz") == contents(shell / "a.xyz"));
  CHECK(shell.run("convert tiles wider --tiles 50 --json").number("tiles") == 1);
  CHECK_THAT(shell.run("convert a.xyz tiles --tiles 20").err, mentions("is there already"));
  CHECK_THAT(shell.run("convert tiles tiles/pointcloud_map.pcd/tile_0_0.pcd").err,
             mentions("one of the tiles"));
  CHECK_THAT(shell.run("convert a.xyz other --tiles 20 --unit mm").err, mentions("do not apply"));
  CHECK(shell.run("convert a.xyz other --tiles 2.5").status == 2);

  shell.write_street("scans");
  CHECK_THAT(shell.run("convert scans other --tiles 20").err, mentions("wayscan map makes one"));
  CHECK(shell.script("wayscan map scans -o map && wayscan convert map other --tiles 20").status == 0);
  CHECK(shell.run("convert other c.pcd --json").number("points") ==
        read_cloud(shell / "map/cloud.pcd").size());
}

TEST_CASE("a bag gives the same poses as the folder that it is converted to") {
  Shell shell;
  write_sweeps(shell);
  CHECK(shell.run("convert a.mcap scans --format ply --json").number("scans") == 3);
  CHECK(shell.script("wayscan odometry a.mcap -o bag && wayscan odometry scans -o folder").status == 0);
  CHECK(contents(shell / "bag/poses_tum.txt") == contents(shell / "folder/poses_tum.txt"));
  CHECK(read_trajectory(shell / "bag/poses_tum.txt").poses.at(2).translation().x() == Approx(2).margin(0.1));
  CHECK_THAT(shell.run("convert a.mcap scans").err, mentions("already holds files"));
  CHECK_THAT(shell.run("convert a.mcap one.las").err, mentions("--count 1"));
  CHECK(shell.run("convert a.mcap -o one.las --count 1").status == 0);
  CHECK_THAT(shell.run("convert one.las ./one.las").err, mentions("is the input"));
}

TEST_CASE("convert takes trajectories through every format") {
  Shell shell;
  write_sweeps(shell);
  shell.write("times.txt", "100\n100.125\n100.25\n");
  CHECK(shell
            .script("wayscan convert a.mcap a.txt --format tum && wayscan convert a.txt b.csv && "
                    "wayscan convert b.csv c.kitti && wayscan convert c.kitti d.tum --times times.txt")
            .status == 0);
  CHECK_THAT(contents(shell / "b.csv"), mentions("\n100125000000,1,2,3,0.8,0,0,0.6\n"));
  const Trajectory last = read_trajectory(shell / "d.tum");
  CHECK((last.times.at(2) == 100.25 && last.poses.at(2).translation() == Vector3(2, 2, 3)));
  CHECK_THAT(shell.run("convert a.txt e.txt").err, mentions("needs --format"));
}

TEST_CASE("scans in a world frame get a message that says so") {
  const Shell shell;
  for (int i = 0; i < 2; ++i)
    write_cloud(shell / ("a/" + std::to_string(i) + ".pcd"),
                transformed(cloud_at(street(), car_at(i)), car_at(1000 + i)));
  const Outcome outcome = shell.run("odometry a -o out");
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.err, mentions("in a world frame"));
}

TEST_CASE("a write that fails is an error, and leaves the older file") {
  Shell shell;
  shell.write_street("a");
  shell.write("out/a.pcd", "old");
  const Outcome outcome = shell.script("ulimit -f 8 && wayscan convert a/0.bin out/a.pcd");
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.err, mentions("a.pcd: cannot write"));
  CHECK(contents(shell / "out/a.pcd") == "old");
  CHECK_FALSE(exists(shell / "out/a.pcd.partial"));
}

TEST_CASE("running out of memory is an error that says what to try") {
  Shell shell;
  resize_file(shell.write("a.bin", ""), 1'600'000'000);  // it has no blocks on the disk
  // A sanitizer cannot even start under such a limit.
  if (shell.script("ulimit -v 1000000 && wayscan --version").status != 0) return;
  const Outcome outcome = shell.script("ulimit -v 1000000 && wayscan info a.bin");
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.err, mentions("out of memory; try"));
}

TEST_CASE("Ctrl-C keeps the poses so far") {
  const Shell shell;
  shell.write_street("a");
  // The third scan is a pipe, so the signal comes exactly while the program waits for it.
  const Outcome outcome = shell.script(
      "mv a/2.bin scan && mkfifo a/2.bin && { wayscan odometry a -o out --json & "
      "{ kill -INT $!; cat scan; } >a/2.bin; wait $!; }");
  CHECK(outcome.status == 130);
  CHECK(outcome.json().at("interrupted") == true);
  CHECK(read_trajectory(shell / "out/poses_kitti.txt").size() == 3);
  CHECK(exists(shell / "out/trajectory.png"));
}

TEST_CASE("real files: info agrees with independent readers") {
  const auto data = real_data();
  if (!data) return;
  const Shell shell;
  const auto rows = csv_rows(*data / "formats/expected.csv");
  for (const std::vector<std::string>& expected : rows) {
    const std::string path = in_quotes(*data / "formats" / expected.at(0));
    const Outcome outcome =
        expected[0].ends_with(".tar.xz")
            ? shell.script("mkdir bag && tar -xf " + path + " -C bag && wayscan info bag/* --json")
            : shell.run("info --json " + path);
    INFO(expected[0] << ": " << outcome.err);
    if (expected[0].ends_with(".laz")) {
      CHECK_THAT(outcome.err, mentions("pip install 'wayscan[laz]'"));
    } else {
      check_real_file(outcome, expected);
    }
  }
  CHECK(rows.size() > 30);
}

}  // namespace wayscan::test
