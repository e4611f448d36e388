#include "wayscan/jobs/odometry_job.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <csignal>

#include "recordings.hpp"
#include "support/stereo_street.hpp"
#include "wayscan/io/stereo_recording.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/jobs/stereo_job.hpp"

namespace wayscan::test {
namespace {

/// What `work` writes to standard output and standard error, by way of `file`.
std::string printed_by(const std::function<void()>& work, const std::filesystem::path& file) {
  std::fflush(nullptr);
  const int sink = open(file.c_str(), O_WRONLY | O_CREAT, 0600);
  const int out = dup(STDOUT_FILENO);
  const int err = dup(STDERR_FILENO);
  dup2(sink, STDOUT_FILENO);
  dup2(sink, STDERR_FILENO);
  try {
    work();
  } catch (const std::exception& error) {
    std::cout << error.what();
  }
  std::cout.flush();
  std::fflush(nullptr);
  dup2(out, STDOUT_FILENO);
  dup2(err, STDERR_FILENO);
  for (const int descriptor : {sink, out, err}) close(descriptor);
  return contents(file);
}

}  // namespace

TEST_CASE("the odometry job returns and writes the true path, and counts every scan") {
  const StreetRecording drive;
  JobWatcher watcher;
  const OdometryJobResult result =
      run_odometry_job(drive.scans, drive.out, {.odometry = {.threads = GENERATE(1, 3)}, .save_cloud = true},
                       watcher.callbacks());
  CHECK(result.complete());
  CHECK(result.message.empty());
  REQUIRE(result.trajectory.size() == drive.size);
  CHECK(drive.worst_error(result.trajectory) < 0.05);
  CHECK(result.statuses == std::vector(drive.size, TrackStatus::tracking));
  CHECK(result.calibration.up.z() > 0.999);
  CHECK(watcher.saw_whole({JobStage::tracking}, drive.size));
  CHECK(result.summary == contents(drive.out / "summary.json"));
  CHECK(entry_names(drive.out) == std::vector<std::string>{"cloud.pcd", "poses_kitti.txt", "poses_tum.txt",
                                                           "report.html", "scans.csv", "summary.json",
                                                           "trajectory.png"});
}

TEST_CASE("a job leaves no report or settings of an earlier run") {
  const StreetRecording drive;
  OdometryJobOptions options{.recording = {.count = 2}, .report = {.settings = "robot = 7\n"}};
  REQUIRE(run_odometry_job(drive.scans, drive.out, options).complete());
  CHECK(contents(drive.out / "used_settings.toml") == "robot = 7\n");
  CHECK_THAT(contents(drive.out / "report.html"), mentions("robot = 7"));
  options.report = {.enabled = false};
  REQUIRE(run_odometry_job(drive.scans, drive.out, options).complete());
  CHECK(!exists(drive.out / "used_settings.toml"));
  CHECK(!exists(drive.out / "report.html"));
}

TEST_CASE("a cancelled job writes every scan that it has read, and says that it is not whole") {
  const StreetRecording drive;
  const std::size_t wanted = GENERATE(1, 4, 7);
  std::size_t asked = 0;
  // It says so only once.
  const OdometryJobResult result =
      run_odometry_job(drive.scans, drive.out, {.odometry = {.threads = GENERATE(1, 3)}},
                       {.cancel = [&] { return asked++ == wanted; }});
  CHECK(result.status == JobStatus::cancelled);
  CHECK(result.message == "interrupted; the results hold " + std::to_string(wanted) + " of 8 scans");
  CHECK(result.trajectory.size() == wanted);
  const Trajectory written = read_trajectory(drive.out / "poses_tum.txt");
  CHECK(written.size() == wanted);
  CHECK(drive.worst_error(written) < 0.05);
  CHECK(nlohmann::json::parse(contents(drive.out / "summary.json")).at("interrupted") == true);
}

TEST_CASE("a job that is cancelled at once, or whose callback throws, leaves older results as they were") {
  const StreetRecording drive;
  REQUIRE(run_odometry_job(drive.scans, drive.out, {.recording = {.count = 3}}).complete());
  const std::vector<std::string> names = entry_names(drive.out);
  const OdometryJobResult result =
      run_odometry_job(drive.scans, drive.out, {}, {.cancel = [] { return true; }});
  CHECK(result.status == JobStatus::cancelled);
  CHECK(result.summary.empty());
  const auto give_up = [](const JobProgress& now) {
    if (now.done == 5) throw std::logic_error("the caller's own");
  };
  CHECK_THROWS_AS(run_odometry_job(drive.scans, drive.out, {.odometry = {.threads = 2}}, {give_up}),
                  std::logic_error);
  CHECK(entry_names(drive.out) == names);
  CHECK(read_trajectory(drive.out / "poses_tum.txt").size() == 3);
}

TEST_CASE("a job notes an unreadable scan, fails for many, and throws if it has no result") {
  StreetRecording drive;
  drive.write("scans/3.pcd", "broken");
  JobWatcher watcher;
  CHECK(run_odometry_job(drive.scans, drive.out, {}, watcher.callbacks()).complete());
  CHECK_THAT(watcher.notes.text, mentions("3.pcd") && mentions("1 of its 8 scans could not be read"));

  drive.write("scans/5.pcd", "broken");
  const OdometryJobResult result = run_odometry_job(drive.scans, drive.out);
  CHECK(result.status == JobStatus::failed);
  CHECK_THAT(result.message, mentions("2 of its 8 scans could not be read"));
  CHECK(result.statuses.at(5) == TrackStatus::lost);

  CHECK_THROWS_WITH(
      run_odometry_job(drive.scans, drive.out, {.recording = {.first = 3, .count = 2, .stride = 2}}),
      mentions("none of its scans could be read"));
  CHECK_THROWS_AS(run_odometry_job(drive / "missing", drive.out), FileError);
  CHECK_THROWS_AS(run_odometry_job(drive.scans, drive.out, {.odometry = {.scan = {.voxel_size = -1}}}),
                  InvalidArgument);
}

TEST_CASE("a job with something to note prints nothing, and leaves the signals alone") {
  StreetRecording drive;
  drive.write("scans/3.pcd", "broken");
  const auto handler = [] {
    struct sigaction action {};
    sigaction(SIGINT, nullptr, &action);
    return action.sa_handler;
  };
  const auto before = handler();
  OdometryJobResult result;
  CHECK(printed_by([&] { result = run_odometry_job(drive.scans, drive.out); }, drive / "printed").empty());
  CHECK(result.statuses.at(3) == TrackStatus::lost);
  CHECK(handler() == before);
}

TEST_CASE("the stereo job follows a camera, and can be cancelled") {
  TemporaryFolder folder;
  const auto camera_at = [](int i) { return Pose3::from_translation({0, 0, 0.8 * i}); };
  for (int i = 0; i < 3; ++i) {
    const StereoPair pair = StereoStreet().pair(0, camera_at(i));
    write_grey_image(folder / ("in/left/" + std::to_string(i) + ".png"), pair.left);
    write_grey_image(folder / ("in/right/" + std::to_string(i) + ".png"), pair.right);
  }
  const StereoJobOptions options{
      .calibration = folder.write(
          "cameras.txt", "P0: 360 0 310 0 0 360 90 0 0 0 1 0\nP1: 360 0 310 -194.4 0 360 90 0 0 0 1 0\n")};
  JobWatcher watcher;
  const JobResult result = run_stereo_job(folder / "in", folder / "out", options, watcher.callbacks());
  CHECK(result.complete());
  CHECK(metres_between(result.trajectory.poses.at(2), camera_at(2)) < 0.02);
  CHECK(watcher.saw_whole({JobStage::tracking}, 3));

  int asked = 0;
  CHECK(run_stereo_job(folder / "in", folder / "out", options, {.cancel = [&] { return ++asked > 2; }})
            .message == "interrupted; the results hold 2 of 3 pairs");
  CHECK(read_trajectory(folder / "out/poses_tum.txt").size() == 2);
}

}  // namespace wayscan::test
