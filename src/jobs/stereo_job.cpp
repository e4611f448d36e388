#include "wayscan/jobs/stereo_job.hpp"

#include <fmt/format.h>

#include <utility>

#include "jobs/folder_lock.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "jobs/scan_feed.hpp"
#include "jobs/scan_table.hpp"
#include "wayscan/io/stereo_recording.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan {
namespace detail::jobs {
namespace {

/// The result folder. Rows are written as they come.
class StereoFolder {
 public:
  explicit StereoFolder(const std::filesystem::path& folder) : folder_(folder), table_(folder / "scans.csv") {
    table_.write("scan,time,status,match,ms,matches,inliers,rmse" + covariance_header() + "\n");
  }

  void add(const StereoStep& step) {
    table_.write(fmt::format("{},{},{},{},{:.3f},{},{},{:.3f}{}\n", rows_++, step.time,
                             to_string(step.status), to_string(step.match), 1e3 * step.processing_time,
                             step.matches, step.inliers, step.rmse, covariance_cells(step.covariance)));
    const Pose3 T_upright_camera = upright_from_camera() * step.T_world_sensor;
    report_.add(step, T_upright_camera);
    view_.add({}, T_upright_camera, step.status);
  }

  void commit(const Trajectory& path, const Json& summary, const RunRecord& record) {
    table_.commit();
    write_pose_files(folder_, path);
    view_.write(folder_ / "trajectory.png");
    write_file(folder_ / "summary.json", to_text(summary));
    record.write(folder_, std::move(report_), summary, view_);
  }

 private:
  std::filesystem::path folder_;
  OutputFile table_;
  TopView view_;
  Report report_;
  std::size_t rows_ = 0;
};

void note_bend_and_losses(double disparity_correction, std::size_t lost, Monitor& monitor) {
  constexpr double bent = 0.5;  // pixels; a sound calibration is better than that
  if (std::abs(disparity_correction) > bent)
    monitor.note(fmt::format(
        "the rig seems to have bent since its calibration; disparities are corrected by {:+.1f} pixels",
        disparity_correction));
  if (lost > 0) monitor.note(fmt::format("{} pairs are lost and have a predicted pose; see scans.csv", lost));
}

void follow_camera(const std::filesystem::path& input, const std::filesystem::path& output,
                   const StereoJobOptions& options, Monitor& monitor, JobResult& result) {
  const FolderLock lock(output);
  require_no_map(output);
  StereoRecording pairs(input, with_notify(options.recording, monitor.notify()), options.calibration);
  Feed feed(input, monitor, monitor.notify(), "pairs");
  StereoOdometry odometry(pairs.camera(), options.stereo);
  StereoFolder folder(output);

  Stage tracking(monitor, JobStage::tracking, pairs.info().scans);
  const auto read = [&](StereoPair& pair) {
    return feed.next(pairs.info().scans, [&] { pairs.read(pair); });
  };
  double correction = 0;  // pixels
  StereoPair next;
  for (bool more = read(next); more; tracking.advance()) {
    const StereoPair pair = std::exchange(next, {});
    StereoStep step;
    options.stereo.threads.both([&] { step = odometry.add(pair); }, [&] { more = read(next); });
    folder.add(step);
    add_pose(result, step.time, step.T_world_sensor, step.status);
    if (step.status != TrackStatus::lost) correction = step.disparity_correction;
  }
  feed.require_any();

  const Trajectory& path = result.trajectory;
  const std::size_t lost = count_lost(result.statuses);
  Json summary{{"scans", path.size()},
               {"lost_scans", lost},
               {"distance_m", to_thousandths(path.length())},
               {"ms_per_scan", ms_per_scan(tracking.seconds(), path.size())},
               {"disparity_correction_px", to_thousandths(correction)},
               {"threads", options.stereo.threads.count()}};
  feed.add_counts(summary);
  folder.commit(path, summary, {"stereo", options.report, {{"input", input}}});
  result.summary = to_text(summary);

  note_bend_and_losses(correction, lost, monitor);
  feed.finish();
  if (none_matched(result.statuses))
    throw FileError(input,
                    "no two pairs could be matched; the images may be blank, not rectified, or swapped");
}

}  // namespace
}  // namespace detail::jobs

JobResult run_stereo_job(const std::filesystem::path& input, const std::filesystem::path& output,
                         const StereoJobOptions& options, const JobCallbacks& callbacks) {
  using namespace detail::jobs;
  return run_job<JobResult>(callbacks, [&](Monitor& monitor, JobResult& result) {
    follow_camera(input, output, options, monitor, result);
  });
}

}  // namespace wayscan
