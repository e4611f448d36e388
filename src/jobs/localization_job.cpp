#include "wayscan/jobs/localization_job.hpp"

#include <fmt/format.h>

#include "jobs/base_frame.hpp"
#include "jobs/folder_lock.hpp"
#include "jobs/imu_input.hpp"
#include "jobs/localization_map.hpp"
#include "jobs/map_update.hpp"
#include "jobs/outcome.hpp"
#include "jobs/pose_log.hpp"
#include "jobs/run_record.hpp"
#include "jobs/scan_table.hpp"
#include "wayscan/cloud/detail/up_direction.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan {
namespace detail::jobs {
namespace {

/// The result folder. Rows are written as they come.
class LocalizationFolder {
 public:
  explicit LocalizationFolder(const std::filesystem::path& folder)
      : folder_(folder),
        kitti_(folder / "poses_kitti.txt", TrajectoryFormat::kitti),
        tum_(folder / "poses_tum.txt", TrajectoryFormat::tum),
        table_(folder / "scans.csv") {
    table_.write("scan,time,status,match,searched,ms,overlap,agreement,sharpness" + covariance_header() +
                 ",imu,header_stamp\n");
  }

  /// `found` is of the base frame.
  void add(const Scan& scan, const Localization& found, const Pose3& T_map_lidar) {
    kitti_.write(found.pose_time(), found.T_map_sensor);
    tum_.write(found.pose_time(), found.T_map_sensor);
    table_.write(fmt::format("{},{},{},{},{:d},{:.3f},{:.3f},{:.3f},{:.1f}{},{},{}\n", scans_++,
                             found.pose_time(), to_string(found.status), to_string(found.match),
                             found.searched, 1e3 * found.processing_time, found.fit.overlap,
                             found.fit.agreement, found.fit.sharpness, covariance_cells(found.covariance),
                             to_string(found.imu.status), found.time));
    ++counts_.at(static_cast<std::size_t>(found.status));
    ambiguous_ += static_cast<std::size_t>(found.ambiguous);
    report_.add(found, found.T_map_sensor);
    if (any_found()) view_.add(scan.cloud, T_map_lidar, found.status);
  }

  [[nodiscard]] bool any_found() const { return count(TrackStatus::lost) < scans_; }
  [[nodiscard]] bool any_tracking() const { return count(TrackStatus::tracking) > 0; }
  [[nodiscard]] bool ends_lost() const { return report_.scans.back().status == TrackStatus::lost; }
  [[nodiscard]] bool any_ambiguous() const { return ambiguous_ > 0; }

  [[nodiscard]] Json summary(double seconds) const {
    return {{"scans", scans_},
            {"found", any_found()},
            {"tracking_scans", count(TrackStatus::tracking)},
            {"coasting_scans", count(TrackStatus::coasting)},
            {"lost_scans", count(TrackStatus::lost)},
            {"ambiguous_scans", ambiguous_},
            {"ms_per_scan", ms_per_scan(seconds, scans_)}};
  }

  /// Until the first scan is found, there is no position to draw.
  [[nodiscard]] Report report(const RoadLines& lines) const {
    Report shown = report_;
    shown.lines = lines;
    const auto found = std::ranges::find_if(
        shown.scans, [](const ReportScan& scan) { return scan.status != TrackStatus::lost; });
    for (auto scan = shown.scans.begin(); scan != found && found != shown.scans.end(); ++scan)
      scan->position = found->position;
    return shown;
  }

  void commit(const Json& summary, const RoadLines& lines) {
    kitti_.commit();
    tum_.commit();
    table_.commit();
    if (any_found()) {
      view_.write(folder_ / "trajectory.png", lines);
    } else {
      remove(folder_ / "trajectory.png");
    }
    write_file(folder_ / "summary.json", to_text(summary));
  }

 private:
  [[nodiscard]] std::size_t count(TrackStatus status) const {
    return counts_.at(static_cast<std::size_t>(status));
  }

  std::filesystem::path folder_;
  TrajectoryWriter kitti_;
  TrajectoryWriter tum_;
  OutputFile table_;
  TopView view_;
  Report report_;
  std::size_t scans_ = 0;
  std::size_t ambiguous_ = 0;
  std::array<std::size_t, 3> counts_{};  // by TrackStatus
};

/// Passes each scan to `done`, with where it was found. An `update` follows the motion itself, as it needs
/// the steps again.
void follow_on_map(ScanFeed& scans, PoseLog& motion, ImuInput& imu, const LocalizationJobOptions& options,
                   Localizer& localizer, MapUpdate* update,
                   const std::function<void(const Scan&, const Localization&)>& done) {
  std::optional<OdometryStep> previous;
  const auto locate = [&](const Scan& scan) {
    if (!motion.is_open())
      return update != nullptr ? localizer.add(scan, update->track(scan)) : localizer.add(scan);
    const OdometryStep step = motion.next(scan);
    if (update != nullptr) update->take_step(step);
    return localizer.add(
        scan, motion_since(std::exchange(previous, step).value_or(step), step, options.motion_noise));
  };
  const ScanOptions& corrections = options.localizer.odometry.scan;
  const std::function<bool(Scan&)> read = update != nullptr
                                              ? std::function(imu.reader(scans, corrections, *update))
                                              : std::function(imu.reader(scans, corrections, localizer));
  std::vector<double> stamps;
  ReplayPace pace;
  for (Scan scan; read(scan); localizer.wait(pace.until_next(scan))) {
    stamps.push_back(scan.time);
    const Localization found = locate(scan);
    if (update != nullptr) update->take_result(found);
    done(scan, found);
  }
  scans.require_any();
  motion.require_overlap(stamps);
}

/// The options give the start of the base frame, and the localizer works in the LiDAR's.
void start_from_lidar(LocalizerOptions& options, const BaseFrame& base) {
  const Pose3 level = levelling(options.odometry.scan.up.value_or(Vector3::UnitZ()));
  if (options.initial)
    options.initial = to_2d(to_3d(*options.initial) * base.lidar_mount() * level.inverse());
  if (options.initial_pose) options.initial_pose = *options.initial_pose * base.lidar_mount();
}

void find_on_map(const std::filesystem::path& map, const std::filesystem::path& input,
                 const std::filesystem::path& output, LocalizationJobOptions options, Monitor& monitor,
                 JobResult& result) {
  const FolderLock lock(output);
  require_no_map(output);
  LocalizationMap::require_usable(map, output, options);
  ScanFeed scans(input, options.recording, monitor);
  PoseLog motion = PoseLog::read(options.motion, scans, options.clock_offset);
  ScanOptions& corrections = options.localizer.odometry.scan;
  ImuInput imu(options.imu, options.imu_mount, options.clock_offset, scans);
  const bool up_is_given = corrections.up.has_value();
  scans.complete(options.localizer.odometry);
  if (!motion.is_open()) imu.complete(options.localizer.odometry, up_is_given);
  const BaseFrame base(scans);
  if (!options.recording.base_frame.empty()) start_from_lidar(options.localizer, base);
  std::optional<MapUpdate> update;
  if (options.update) update.emplace(map, options.localizer.odometry, monitor);
  const LocalizationMap opened(map, options, monitor);
  Localizer localizer = opened.localizer(options.localizer);
  LocalizationFolder folder(output);
  if (monitor.shows_map()) opened.show(monitor);

  Stage tracking(monitor, JobStage::tracking, scans.info().scans);
  follow_on_map(scans, motion, imu, options, localizer, update ? &*update : nullptr,
                [&](const Scan& scan, const Localization& found) {
                  const Localization written = base.of(found);
                  folder.add(scan, written, found.T_map_sensor);
                  add_pose(result, found.pose_time(), written.T_map_sensor, found.status);
                  imu.count(found.pose_time(), found.imu);
                  tracking.advance(scan, found.status, found.T_map_sensor);
                });

  Json summary = folder.summary(tracking.seconds());
  scans.add_counts(summary);
  base.describe(summary);
  imu.describe(summary);
  folder.commit(summary, opened.lines());
  const RunRecord record{"localize", options.report, {{"map", map}, {"input", input}}, scans.info().topic};
  record.write(output, folder.report(opened.lines()), summary,
               options.report.enabled ? opened.view() : TopView());
  result.summary = to_text(summary);

  scans.finish();
  imu.require_overlap();
  if (!folder.any_found())
    throw FileError(input, "not found on the map " + map.string() + opened.advice(folder.any_ambiguous()));
  if (opened.is_lines() && !folder.any_tracking()) {
    if (folder.ends_lost())
      throw FileError(input, "not found on the map " + map.string() +
                                 ": no scan is tracking, and the track from --initial was lost");
    monitor.note(
        "no scan is tracking, as it takes three corners to confirm a place on lines: the poses rest on "
        "--initial");
  }
  if (!update) return;
  const std::filesystem::path results = absolute(output);  // "." may name the old map
  summary["update"] = update->finish(scans, base, results, options.report);
  write_file(results / "summary.json", result.summary = to_text(summary));
}

}  // namespace
}  // namespace detail::jobs

JobResult run_localization_job(const std::filesystem::path& map, const std::filesystem::path& input,
                               const std::filesystem::path& output, const LocalizationJobOptions& options,
                               const JobCallbacks& callbacks) {
  using namespace detail::jobs;
  detail::require(options.imu.path.empty() || options.motion.path.empty(),
                  "an IMU log and a file of the motion exclude each other");
  detail::require(!options.update || options.localizer.odometry.deadline == 0,
                  "an update cannot have a deadline");
  return run_job<JobResult>(callbacks, [&](Monitor& monitor, JobResult& result) {
    find_on_map(map, input, output, options, monitor, result);
  });
}

}  // namespace wayscan
