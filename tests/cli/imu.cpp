#include "support/catch.hpp"
#include "support/rigs.hpp"
#include "support/shell.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {
namespace {

/// m, the furthest that a result is from the simulator's truth, each from its first pose.
double stray_from_truth(const Shell& shell, const std::string& result) {
  const Trajectory truth = read_trajectory(shell / "a/truth_tum.txt");
  const Trajectory found = from_first_pose(read_trajectory(shell / result / "poses_tum.txt"));
  REQUIRE(found.size() == truth.size());
  double worst = 0;
  for (std::size_t i = 0; i < truth.size(); ++i)
    worst = std::max(worst, metres_between(found.poses[i], truth.poses[i]));
  return worst;
}

}  // namespace

TEST_CASE("odometry, map and localize follow a swung sensor by an IMU of which nothing is known") {
  const Shell shell;
  REQUIRE(
      shell
          .run("simulate -o a --route walk --length 9 --beams 16 --traffic 0 --swing 500 --gyro-range 420 "
               "--imu-offset 0.06 --imu-extrinsic 0.1,0,-0.1,180,0,90")
          .status == 0);
  for (const std::string command :
       {"odometry a -o out", "map a -o map", "localize map a -o found --initial 0,0,0"}) {
    const Outcome outcome = shell.run(command + " --imu a/imu.csv --json");
    INFO(command + "\n" + outcome.err);
    REQUIRE(outcome.status == 0);
    CHECK_THAT(outcome.err,
               mentions("clock offset is estimated") && mentions("extrinsic rotation is estimated"));
    const nlohmann::json imu = outcome.json().at("imu");
    CHECK(outcome.number("imu_offset_s") == Approx(0.06).margin(0.002));
    const std::vector<double> mount = imu.at("mount_deg");
    CHECK(degrees_between(Pose3::from_euler(radians(mount[0]), radians(mount[1]), radians(mount[2])),
                          Pose3::from_euler(pi, 0, pi / 2)) < 0.5);
    CHECK(imu.at("rejected_scans") == 0);
    CHECK((imu.at("saturated_scans") > 0) == (outcome.err.find("saturated") != std::string::npos));
  }
  for (const char* result : {"out", "map", "found"}) CHECK(stray_from_truth(shell, result) < 0.15);
  CHECK(csv_rows(shell / "out/scans.csv").at(3).end()[-2] == "used");
}

TEST_CASE("an IMU on another clock is found, and one that dies or never fits is named") {
  const Shell shell;
  REQUIRE(shell.run("simulate -o a --route walk --length 12 --beams 16 --swing 60 --imu-offset -37").status ==
          0);
  const Outcome shifted = shell.run("odometry a -o out --imu a/imu.csv --json");
  INFO(shifted.err);
  CHECK(shifted.status == 0);
  CHECK(shifted.number("imu_offset_s") == Approx(-37).margin(0.003));
  CHECK(stray_from_truth(shell, "out") < 0.1);

  const Outcome dead = shell.script(
      "head -n 1000 a/imu.csv > short.csv && wayscan odometry a -o out --imu short.csv --clock-offset -37 "
      "--json");
  CHECK(dead.status == 0);
  CHECK_THAT(dead.err, mentions("has a gap or is dead"));
  CHECK(dead.json().at("imu").at("used_scans") == 40);  // 5 s of readings, from a second before the scans

  const Outcome apart = shell.run("odometry a -o out --imu a/imu.csv --clock-offset 100");
  CHECK(apart.status == 1);
  CHECK_THAT(apart.err, mentions("could not be used"));
  CHECK_THAT(shell.run("localize a a -o out --imu a/imu.csv --motion a/truth_tum.txt").err,
             mentions("exclude each other"));
}

TEST_CASE("a bag's IMU is mentioned if it is not asked for") {
  Shell shell;
  BagMessages messages;
  for (int i = 0; i < 3; ++i) {
    const Scan scan = rig_scan(i / 10.0, car_at(0));
    messages.push_back(CloudMessage{}(scan.time, scan.cloud));
    MessageWriter imu(Wire::cdr, epoch + scan.time, "lidar");
    imu.zeros(25).put(0.0, 0.0, 9.81).zeros(9);
    messages.push_back({"/ouster/imu", "sensor_msgs/Imu", epoch + scan.time, imu.bytes()});
  }
  shell.write("a.mcap", sorted_mcap(messages));
  for (const std::string command : {"odometry a.mcap -o out", "map a.mcap -o map"}) {
    CHECK_THAT(shell.run(command).err, mentions("IMU on /ouster/imu") && mentions("--imu a.mcap"));
    CHECK_THAT(shell.run(command + " --imu a.mcap").err, !mentions("IMU on /ouster/imu"));
  }
}

TEST_CASE("with a deadline, odometry and localize still give each scan a pose") {
  const Shell shell;
  REQUIRE(shell.script("wayscan simulate -o a --beams 16 --length 40 && wayscan map a -o map").status == 0);
  const Trajectory truth = read_trajectory(shell / "a/truth_tum.txt");
  // No machine misses this one, so the result does not depend on its speed.
  REQUIRE(shell.script("wayscan odometry a -o out --deadline 60000 && wayscan odometry a -o plain").status ==
          0);
  CHECK(contents(shell / "out/poses_tum.txt") == contents(shell / "plain/poses_tum.txt"));
  CHECK(shell.run("localize map a -o found --deadline 60000 --initial 0,0,0 --json").number("scans") ==
        truth.size());
  CHECK(shell.run("odometry a -o out --deadline -1").status == 2);
}

}  // namespace wayscan::test
