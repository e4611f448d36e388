#include "wayscan/jobs/odometry_job.hpp"

#include <fmt/format.h>

#include "jobs/base_frame.hpp"
#include "jobs/folder_lock.hpp"
#include "jobs/imu_input.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "jobs/scan_feed.hpp"
#include "jobs/scan_table.hpp"
#include "pipeline/given_steps.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/static_cloud.hpp"

namespace wayscan {
namespace detail::jobs {
namespace {

/// The result folder. Rows are written as they come.
class OdometryFolder {
 public:
  OdometryFolder(const std::filesystem::path& folder, const RecordingInfo& info, const BaseFrame& base)
      : table(folder / "scans.csv"),
        base_(base),
        folder_(folder),
        kitti_(folder / "poses_kitti.txt", TrajectoryFormat::kitti),
        tum_(folder / "poses_tum.txt", TrajectoryFormat::tum),
        T_camera_lidar_(info.T_camera_lidar.value_or(Pose3())) {
    if (info.T_camera_lidar) camera_.emplace(folder / "poses_camera.txt", TrajectoryFormat::kitti);
  }

  /// Takes odometry's step, and returns it as it is written.
  OdometryStep add(const Scan& scan, const OdometryStep& step) {
    OdometryStep written = base_.of(base_.in_first_pose(step));
    kitti_.write(step.pose_time(), written.T_world_sensor);
    tum_.write(step.pose_time(), written.T_world_sensor);
    if (camera_) camera_->write(step.time, T_camera_lidar_ * step.T_world_sensor * T_camera_lidar_.inverse());
    table.add(written);
    // Pictures are seen from above.
    const Pose3 T_level_sensor = base_.level_pose(step);
    report_.add(step, T_level_sensor);
    view_.add(scan.cloud, T_level_sensor, step.status);
    return written;
  }

  void commit(const Json& summary, const RunRecord& record) {
    kitti_.commit();
    tum_.commit();
    if (camera_) camera_->commit();
    table.commit();
    view_.write(folder_ / "trajectory.png");
    write_file(folder_ / "summary.json", to_text(summary));
    record.write(folder_, std::move(report_), summary, view_);
  }

  ScanTable table;

 private:
  const BaseFrame& base_;
  std::filesystem::path folder_;
  TrajectoryWriter kitti_;
  TrajectoryWriter tum_;
  std::optional<TrajectoryWriter> camera_;
  Pose3 T_camera_lidar_;
  TopView view_;
  Report report_;
};

/// Files that not every run writes would pass for part of this one's result.
void remove_earlier_extras(const std::filesystem::path& folder, const std::filesystem::path& input) {
  std::error_code ignored;
  if (!exists(folder / "summary.json", ignored)) return;
  for (const char* name : {"cloud.pcd", "poses_camera.txt"}) {
    if (!equivalent(folder / name, input, ignored)) remove(folder / name, ignored);
  }
}

void find_trajectory(const std::filesystem::path& input, const std::filesystem::path& output,
                     OdometryJobOptions options, Monitor& monitor, OdometryJobResult& result) {
  const FolderLock lock(output);
  require_no_map(output);
  ScanFeed scans(input, options.recording, monitor);
  ScanOptions& corrections = options.odometry.scan;
  const Threads& threads = options.odometry.threads;
  ImuInput imu(options.imu, options.imu_mount, options.clock_offset, scans);
  const bool up_is_given = corrections.up.has_value();
  scans.complete(options.odometry);
  imu.complete(options.odometry, up_is_given);
  Odometry odometry(options.odometry);
  StaticCloudBuilder cloud({corrections, options.cloud_resolution, options.remove_moving_objects, threads});
  const BaseFrame base(scans);
  OdometryFolder folder(output, scans.info(), base);

  ReplayPace pace;
  Stage tracking(monitor, JobStage::tracking, scans.info().scans);
  odometry.run(imu.reader(scans, corrections, odometry), [&](const Scan& scan, const OdometryStep& step) {
    const OdometryStep written = folder.add(scan, step);
    if (options.save_cloud && !missed_deadline(step)) cloud.add(scan.cloud, base.in_first_pose(step));
    add_pose(result, step.pose_time(), written.T_world_sensor, step.status);
    result.calibration = step.calibration;
    imu.count(step.pose_time(), step.imu);
    tracking.advance(scan, step.status, base.level_pose(step));
    odometry.wait(pace.until_next(scan));
  });
  scans.require_any();

  Json summary = folder.table.summary(tracking.seconds());
  scans.add_counts(summary);
  summary["threads"] = threads.count();
  folder.table.add_calibration(summary, corrections, monitor);
  base.describe(summary);
  imu.describe(summary);
  remove_earlier_extras(output, input);
  folder.commit(summary, {"odometry", options.report, {{"input", input}}, scans.info().topic});
  if (options.save_cloud) write_cloud(output / "cloud.pcd", cloud.finish());
  result.summary = to_text(summary);

  folder.table.note_gaps(monitor);
  if (const std::size_t lost = count_lost(result.statuses); lost > 0)
    monitor.note(fmt::format("{} scans are lost and have a predicted pose; see scans.csv", lost));
  scans.finish();
  imu.require_overlap();
  if (none_matched(result.statuses)) throw FileError(input, "no two scans could be matched");
}

}  // namespace
}  // namespace detail::jobs

OdometryJobResult run_odometry_job(const std::filesystem::path& input, const std::filesystem::path& output,
                                   const OdometryJobOptions& options, const JobCallbacks& callbacks) {
  using namespace detail::jobs;
  return run_job<OdometryJobResult>(callbacks, [&](Monitor& monitor, OdometryJobResult& result) {
    find_trajectory(input, output, options, monitor, result);
  });
}

}  // namespace wayscan
