#include "wayscan/jobs/odometry_job.hpp"

#include <fmt/format.h>

#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "jobs/scan_feed.hpp"
#include "jobs/scan_table.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/static_cloud.hpp"

namespace wayscan {
namespace detail::jobs {
namespace {

/// The result folder. Rows are written as they come.
class OdometryFolder {
 public:
  OdometryFolder(const std::filesystem::path& folder, const RecordingInfo& info)
      : table(folder / "scans.csv"),
        folder_(folder),
        kitti_(folder / "poses_kitti.txt", TrajectoryFormat::kitti),
        tum_(folder / "poses_tum.txt", TrajectoryFormat::tum),
        T_camera_lidar_(info.T_camera_lidar.value_or(Pose3())) {
    if (info.T_camera_lidar) camera_.emplace(folder / "poses_camera.txt", TrajectoryFormat::kitti);
  }

  void add(const Scan& scan, const OdometryStep& step) {
    kitti_.write(step.time, step.T_world_sensor);
    tum_.write(step.time, step.T_world_sensor);
    if (camera_) camera_->write(step.time, T_camera_lidar_ * step.T_world_sensor * T_camera_lidar_.inverse());
    table.add(step);
    const Pose3 T_level_sensor = in_level_world(step).T_world_sensor;  // pictures are seen from above
    report_.add(step, T_level_sensor);
    view_.add(scan.cloud, T_level_sensor, step.status);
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
  std::filesystem::path folder_;
  TrajectoryWriter kitti_;
  TrajectoryWriter tum_;
  std::optional<TrajectoryWriter> camera_;
  Pose3 T_camera_lidar_;
  TopView view_;
  Report report_;
};

void note_gaps_and_losses(const Json& summary, Monitor& monitor) {
  if (const std::size_t gaps = summary.at("gaps"); gaps > 0)
    monitor.note(fmt::format("the stamps have {} gaps; see after_gap in scans.csv", gaps));
  if (const std::size_t lost = summary.at("lost_scans"); lost > 0)
    monitor.note(fmt::format("{} scans are lost and have a predicted pose; see scans.csv", lost));
}

void find_trajectory(const std::filesystem::path& input, const std::filesystem::path& output,
                     OdometryJobOptions options, Monitor& monitor, OdometryJobResult& result) {
  require_no_map(output);
  ScanFeed scans(input, options.recording, monitor);
  ScanOptions& corrections = options.odometry.scan;
  const Threads& threads = options.odometry.threads;
  apply_known_offset(corrections, scans.info(), monitor.notify());
  Odometry odometry(options.odometry);
  StaticCloudBuilder cloud({corrections, options.cloud_resolution, options.remove_moving_objects, threads});
  OdometryFolder folder(output, scans.info());

  Stage tracking(monitor, JobStage::tracking, scans.info().scans);
  odometry.run([&](Scan& next) { return scans.read_in_sensor_frame(next, corrections); },
               [&](const Scan& scan, const OdometryStep& step) {
                 folder.add(scan, step);
                 if (options.save_cloud) cloud.add(scan.cloud, step);
                 add_pose(result, step.time, step.T_world_sensor, step.status);
                 result.calibration = step.calibration;
                 tracking.advance();
               });
  scans.require_any();

  Json summary = folder.table.summary(tracking.seconds());
  scans.add_counts(summary);
  summary["threads"] = threads.count();
  folder.table.add_calibration(summary, corrections, monitor);
  folder.commit(summary, {"odometry", options.report, {{"input", input}}, scans.info().topic});
  if (options.save_cloud) write_cloud(output / "cloud.pcd", cloud.finish());
  result.summary = to_text(summary);

  note_gaps_and_losses(summary, monitor);
  scans.finish();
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
