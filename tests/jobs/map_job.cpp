#include "wayscan/jobs/map_job.hpp"

#include "recordings.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/jobs/localization_job.hpp"

namespace wayscan::test {

TEST_CASE("the map job tracks and then draws, and the localization job finds the drive on its map") {
  const StreetRecording drive;
  JobWatcher mapping;
  const MapJobResult map =
      run_map_job(drive.scans, drive / "map", {.odometry = {.threads = 2}}, mapping.callbacks());
  REQUIRE(map.complete());
  CHECK(mapping.saw_whole({JobStage::tracking, JobStage::drawing}, drive.size));
  CHECK(map.statuses == std::vector(drive.size, TrackStatus::tracking));
  CHECK(drive.worst_error(map.trajectory) < 0.05);
  CHECK(MapFolder(drive / "map").info().scans == drive.size);

  const LocalizationJobOptions options{.localizer = {.initial = Pose2(0.4, -0.3, 0.02)}};
  JobWatcher locating;
  const JobResult found =
      run_localization_job(drive / "map", drive.scans, drive.out, options, locating.callbacks());
  CHECK(found.complete());
  CHECK(locating.saw_whole({JobStage::tracking}, drive.size));
  CHECK(found.statuses.at(drive.size - 1) == TrackStatus::tracking);
  CHECK(drive.worst_error(found.trajectory) < 0.15);

  JobWatcher impatient{{{JobStage::tracking, 3}}};
  CHECK(run_localization_job(drive / "map", drive.scans, drive.out, options, impatient.callbacks()).status ==
        JobStatus::cancelled);
  CHECK(read_trajectory(drive.out / "poses_tum.txt").size() == 3);
  CHECK_THROWS_WITH(run_localization_job(drive / "map", drive.scans, drive / "map"), mentions("holds a map"));
}

TEST_CASE("a cancelled map job keeps its poses, and neither writes a map nor harms one") {
  const StreetRecording drive;
  const bool replaces = GENERATE(false, true);
  if (replaces) REQUIRE(run_map_job(drive.scans, drive.out, {.recording = {.count = 2}}).complete());
  const auto [stage, done, poses] =
      GENERATE(table<JobStage, std::size_t, std::size_t>({{JobStage::tracking, 3, 3},
                                                          {JobStage::tracking, 8, 8},
                                                          {JobStage::drawing, 3, 8},
                                                          {JobStage::drawing, 8, 8}}));
  JobWatcher watcher{{{stage, done}}};
  const MapJobResult result = run_map_job(drive.scans, drive.out, {}, watcher.callbacks());
  CHECK(result.status == JobStatus::cancelled);
  CHECK(result.summary.empty());
  CHECK(result.trajectory.size() == poses);

  const std::filesystem::path kept = replaces ? drive / "out.interrupted" : drive.out;
  CHECK(entry_names(kept) == std::vector<std::string>{"poses_kitti.txt", "poses_tum.txt"});
  const Trajectory written = read_trajectory(kept / "poses_tum.txt");
  CHECK(written.size() == poses);
  CHECK(drive.worst_error(written) < 0.05);
  CHECK(entry_names(drive.path()).size() == (replaces ? 3 : 2));
  if (replaces) CHECK(MapFolder(drive.out).info().scans == 2);
}

TEST_CASE("the map job only draws at given poses, and a log of another time fails it") {
  StreetRecording drive;
  Trajectory given;
  for (std::size_t i = 0; i < drive.size; ++i) given.poses.push_back(car_at(static_cast<double>(i)));
  write_trajectory(drive / "poses.txt", given, TrajectoryFormat::kitti);
  const MapJobOptions options{
      .recording = {.first = 2, .stride = 2},
      .logs = {.poses = {drive / "poses.txt"},
               .gnss = {drive.write("late.csv", "time,lat,lon\n50,49,8\n51,49.001,8\n")}}};
  JobWatcher watcher;
  const MapJobResult result = run_map_job(drive.scans, drive.out, options, watcher.callbacks());
  CHECK(watcher.saw_whole({JobStage::drawing}, 3));
  CHECK(metres_between(result.trajectory.poses.at(1), car_at(4)) < 1e-9);
  CHECK(result.status == JobStatus::failed);
  CHECK_THAT(result.message, mentions("late.csv: could not be used"));
  CHECK(!result.georeference);
  REQUIRE(holds_map(drive.out));
  CHECK_THROWS_AS(run_map_job(drive.scans, drive.out, options), FileError);
}

}  // namespace wayscan::test
