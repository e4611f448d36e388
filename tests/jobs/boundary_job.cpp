#include "wayscan/jobs/boundary_job.hpp"

#include "recordings.hpp"
#include "support/lines.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("the boundary job levels a tilted sensor by its up direction, whatever gives the poses") {
  constexpr int scans = 16;
  TemporaryFolder folder;
  Scene road = flat_ground();
  road.solids.push_back(box({-100, 4, 0}, {100, 8, 0.15}));
  road.solids.push_back(box({-100, -8, 0}, {100, -4, 0.15}));
  const Pose3 mount = Pose3::from_euler(0, radians(GENERATE(0, 35)), 0);
  Trajectory truth;
  for (int i = 0; i < scans; ++i) {
    write_cloud(folder / "scans" / (std::to_string(i) + ".pcd"),
                transformed(cloud_at(road, car_at(i), i), mount.inverse()));
    truth.push_back(0.1 * i, car_at(i) * mount);
  }
  write_trajectory(folder / "poses.txt", truth, TrajectoryFormat::tum);

  BoundaryJobOptions options{.odometry = {.scan = {.up = mount.inverse() * Vector3(0, 0, 9.81)}}};
  if (GENERATE(false, true)) {
    options.vehicle.path = folder.write("car.csv", "time,speed,yaw_deg\n0,10,0\n1,10,0\n2,10,0\n");
  } else {
    options.logs.poses.path = folder / "poses.txt";
  }
  JobWatcher watcher;
  const BoundaryJobResult result =
      run_boundary_job(folder / "scans", folder / "out", options, watcher.callbacks());
  REQUIRE(result.complete());
  CHECK(watcher.saw_whole({JobStage::tracking}, scans));

  // The result's frame is level, with its origin at the first scan.
  const Pose3 last = Pose3::from_translation({scans - 1, 0, 0}) * mount;
  CHECK(metres_between(result.trajectory.poses.back(), last) < 0.01);
  CHECK(degrees_between(result.trajectory.poses.back(), last) < 0.1);
  const std::vector kerbs{along_x(-100, 100, 4, -1.75), along_x(-100, 100, -4, -1.75)};
  CHECK(share_near(result.lines.boundaries, kerbs, [](const Vector3&) { return true; }) > 0.95);
  CHECK(share_near(kerbs, result.lines.boundaries,
                   [](const Vector3& at) { return at.x() > 0 && at.x() < scans; }) > 0.9);
  CHECK(read_road_lines(folder / "out").boundaries.size() == result.lines.boundaries.size());

  // The kerbs are too far off to bound the lane, but they give its height.
  REQUIRE(result.lanes.size() == 1);
  CHECK((result.lanes[0].left.line.closest_point({8, 0, 0}) - Vector3(8, 1.75, -1.75)).norm() < 0.1);
  CHECK_THAT(contents(folder / "out/lanes.osm"), mentions("v=\"lanelet\""));
}

TEST_CASE("the boundary job can be cancelled, and refuses options that make no sense") {
  const StreetRecording drive;
  JobWatcher watcher{{{JobStage::tracking, 4}}};
  CHECK(run_boundary_job(drive.scans, drive.out, {}, watcher.callbacks()).status == JobStatus::cancelled);
  CHECK(read_trajectory(drive.out / "poses_tum.txt").size() == 4);
  CHECK(nlohmann::json::parse(contents(drive.out / "summary.json")).at("interrupted") == true);

  CHECK_THROWS_AS(run_boundary_job(drive.scans, drive.out, {.logs = {.poses = {"a"}}, .vehicle = {"b"}}),
                  InvalidArgument);
  CHECK_THROWS_WITH(run_boundary_job(drive.scans, drive.out, {.lanes = {.width = 0}}),
                    mentions("lane width"));
  CHECK_THROWS_WITH(
      run_boundary_job(drive.scans, drive.out, {.odometry = {.scan = {.up = Vector3(0, 0, 0)}}}),
      mentions("up direction"));
}

}  // namespace wayscan::test
