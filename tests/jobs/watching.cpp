// The callbacks that show a job.
#include "recordings.hpp"
#include "support/laps.hpp"
#include "wayscan/jobs/localization_job.hpp"
#include "wayscan/jobs/map_job.hpp"
#include "wayscan/jobs/odometry_job.hpp"

namespace wayscan::test {
namespace {

struct ShownJob {
  std::vector<JobScan> scans;
  std::vector<std::pair<std::size_t, std::size_t>> loop_counts;  // each after so many scans
  std::vector<Vector3> map;

  JobCallbacks callbacks() {
    return {
        .scan =
            [this](const Scan& scan, const JobScan& placed) {
              if (!scan.cloud.empty()) scans.push_back(placed);
            },
        .loops =
            [this](const std::vector<Loop>& loops) { loop_counts.emplace_back(scans.size(), loops.size()); },
        .map =
            [this](const PointCloud& part) {
              for (std::size_t i = 0; i < part.size(); ++i) map.push_back(part.position(i));
            }};
  }

  /// The poses of a stage, as long as its scans come in order.
  [[nodiscard]] Trajectory path(JobStage stage) const {
    Trajectory poses;
    for (const JobScan& placed : scans) {
      if (placed.stage == stage && placed.index == poses.size()) poses.poses.push_back(placed.T_world_sensor);
    }
    return poses;
  }
};

bool same_path(const Trajectory& a, const Trajectory& b) {
  return std::ranges::equal(a.poses, b.poses, {}, &Pose3::matrix, &Pose3::matrix);
}

}  // namespace

TEST_CASE("odometry and localization show each scan at its pose, and localization its map") {
  const StreetRecording drive;
  ShownJob tracked;
  REQUIRE(run_odometry_job(drive.scans, drive.out, {}, tracked.callbacks()).complete());
  CHECK(tracked.path(JobStage::tracking).size() == drive.size);
  CHECK(drive.worst_error(tracked.path(JobStage::tracking)) < 0.05);
  CHECK(tracked.map.empty());

  REQUIRE(run_map_job(drive.scans, drive / "map").complete());
  ShownJob located;
  const JobResult found = run_localization_job(drive / "map", drive.scans, drive.out,
                                               {.localizer = {.initial = Pose2()}}, located.callbacks());
  CHECK(same_path(located.path(JobStage::tracking), found.trajectory));
  CHECK(located.scans.back().status == TrackStatus::tracking);
  const double road = -car_at(0).translation().z();
  CHECK(std::ranges::count_if(located.map, [&](const Vector3& at) { return std::abs(at.z() - road) < 0.1; }) >
        1000);
}

TEST_CASE("mapping shows loops while it tracks, and then draws at the poses that it finds unwatched") {
  constexpr std::size_t scans = 380;  // a lap has 334
  const TemporaryFolder folder;
  const Scene scene = two_streets(156, 1, 2);
  for (std::size_t i = 0; i < scans; ++i)
    write_cloud(folder / "scans" / (std::to_string(i) + ".pcd"),
                scan_at(scene, stadium(156, 30), i / 10.0).cloud);
  const MapJobOptions options{.cloud_resolution = 0, .find_road_lines = false, .report = {.enabled = false}};
  ShownJob shown;
  const MapJobResult watched = run_map_job(folder / "scans", folder / "a", options, shown.callbacks());
  CHECK(same_path(watched.trajectory, run_map_job(folder / "scans", folder / "b", options).trajectory));
  CHECK(shown.path(JobStage::tracking).size() == scans);
  CHECK(same_path(shown.path(JobStage::drawing), watched.trajectory));
  REQUIRE(shown.loop_counts.size() > 1);
  CHECK(shown.loop_counts.front().first < scans);
  CHECK(shown.loop_counts.front().second > 0);
  CHECK(shown.loop_counts.back() == std::pair(scans, watched.loops.size()));
}

}  // namespace wayscan::test
