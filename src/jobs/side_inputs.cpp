#include "jobs/side_inputs.hpp"

#include <fmt/format.h>

#include "jobs/log_frames.hpp"
#include "pipeline/mapping/steady_clock.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan::detail::jobs {
namespace {

template <class Record>
bool lacks_stamps(const std::vector<Record>& log) {
  return !log.empty() && std::isnan(log[0].time);
}

}  // namespace

SideInputs::SideInputs(SideLogs logs, const ScanFeed& scans)
    : logs_(std::move(logs)),
      scans_(scans),
      poses_(PoseLog::read(logs_.poses, scans, logs_.clock_offset)),
      shifted_fixes_{.offset = logs_.gnss_offset.value_or(logs_.clock_offset)},
      shifted_imu_{.offset = logs_.clock_offset} {
  require(std::isfinite(shifted_fixes_.offset + shifted_imu_.offset), "a clock offset must be finite");
  const auto read = [&](const LogFile& file, const auto& reader, auto& log) {
    if (file.path.empty()) return;
    log = reader(file.path, LogOptions{file.topic, scans.monitor().notify()});
    if (lacks_stamps(log)) require_line_per_scan(file.path, log.size(), scans.info().total_scans);
  };
  read(logs_.gnss, read_gnss, fixes_);
  read(logs_.imu, read_imu, imu_);
  antenna_ = logs_.antenna ? *logs_.antenna
                           : mount_of(logs_.gnss, "/NavSatFix", "--antenna gives its place").translation();
  const Pose3 T_lidar_imu =
      logs_.imu_mount ? *logs_.imu_mount : mount_of(logs_.imu, "/Imu", "--imu-mount gives its rotation");
  for (ImuReading& reading : imu_) reading = rotated(reading, T_lidar_imu.quaternion());
}

/// T_lidar_sensor, by the frame tree or else by the recording's calibration.
Pose3 SideInputs::mount_of(const LogFile& file, std::string_view type, const char* remedy) const {
  const auto [frame, T_lidar_log] = frame_of_log(file, type, scans_);
  const RecordingInfo& info = scans_.info();
  if (!frame.empty() && frame != info.frame && T_lidar_log)
    scans_.monitor().note(
        fmt::format("the extrinsic of {} in {} is taken from the frame tree", frame, info.frame));
  if (!frame.empty() && !T_lidar_log && !info.T_lidar_imu)
    scans_.monitor().note(fmt::format(
        "{}: nothing links its frame {} to the scans' frame {}, so the two are taken to be the same; {}",
        file.path.string(), frame, info.frame, remedy));
  return T_lidar_log.value_or(info.T_lidar_imu.value_or(Pose3()));
}

template <class Record>
ShiftedLog<Record> SideInputs::by_line(const std::vector<Record>& log, std::span<const double> times) const {
  ShiftedLog<Record> stamped;
  const RecordingOptions& selection = scans_.options();
  for (std::size_t n = 0; n < times.size() && !log.empty(); ++n)
    stamped.records.emplace_back(log[selection.first + n * selection.stride]).time = times[n];
  std::ranges::stable_sort(stamped.records, {}, &Record::time);
  return stamped;
}

SideMeasurements SideInputs::measurements(std::span<const OdometryStep> steps) {
  const Trajectory path = trajectory_of(steps);
  Monitor& monitor = scans_.monitor();
  const bool given = logs_.clock_offset != 0;
  const GivenClock gnss_clock{logs_.gnss.path, shifted_fixes_.offset, given || logs_.gnss_offset};
  const GivenClock imu_clock{logs_.imu.path, shifted_imu_.offset, given};
  shifted_fixes_ = fixes_.empty() || lacks_stamps(fixes_)
                       ? by_line(fixes_, path.times)
                       : shift_fixes(fixes_, gnss_clock, path, antenna_, monitor);
  shifted_imu_ = imu_.empty() || lacks_stamps(imu_) ? by_line(imu_, path.times)
                                                    : shift_readings(imu_, imu_clock, path, monitor);
  // A log may run on for hours, but these are the fixes during the scans, so the origin lies there.
  return {to_local(shifted_fixes_.records), antenna_, std::move(shifted_imu_.records)};
}

std::optional<Vector3> SideInputs::up_at_start() const {
  if (imu_.empty()) return std::nullopt;
  const std::optional<Scan> first = scans_.first_scan();
  if (!first) return std::nullopt;
  if (lacks_stamps(imu_)) return up_direction(by_line(imu_, std::array{0.0}).records, 0);
  return up_direction(imu_, first->time + pose_delay(first->cloud) - logs_.clock_offset);
}

void SideInputs::explain_georeference(const MapSolution& solution) const {
  const auto has_altitude = [](const GnssFix& fix) { return std::isfinite(fix.place.altitude); };
  if (!fixes_.empty() && !solution.georeference)
    scans_.monitor().note(
        "the map has no georeference: the fixes during the scans do not spread far enough to give a heading");
  if (solution.georeference && std::ranges::none_of(shifted_fixes_.records, has_altitude))
    scans_.monitor().note(
        "the fixes have no altitudes, so the map is taken to be level, and its altitudes are only its own "
        "heights");
}

void SideInputs::describe(Json& summary) const {
  if (!fixes_.empty()) summary["gnss_offset_s"] = to_thousandths(shifted_fixes_.offset);
  if (!imu_.empty()) summary["imu_offset_s"] = to_thousandths(shifted_imu_.offset);
}

void SideInputs::require_overlap(std::span<const double> times) const {
  const auto extent = std::ranges::minmax(times);
  const auto require_log = [&](const LogFile& file, const auto& log, const auto& shifted, const char* flag) {
    require_found_clock(file.path, shifted.contradicted, flag);
    if (!log.empty())
      require_shared_time(file.path, log.front().time + shifted.offset, log.back().time + shifted.offset,
                          extent.min, extent.max);
  };
  poses_.require_overlap(times);
  require_log(logs_.gnss, fixes_, shifted_fixes_, "--gnss-offset");
  require_log(logs_.imu, imu_, shifted_imu_, "--clock-offset");
}

}  // namespace wayscan::detail::jobs
