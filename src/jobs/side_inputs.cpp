#include "jobs/side_inputs.hpp"

#include <fmt/format.h>

#include "jobs/log_frames.hpp"
#include "pipeline/mapping/steady_clock.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan::detail::jobs {

SideInputs::SideInputs(SideLogs logs, const ScanFeed& scans)
    : logs_(std::move(logs)),
      scans_(scans),
      poses_(PoseLog::read(logs_.poses, scans, logs_.clock_offset)),
      imu_(logs_.imu, logs_.imu_mount, logs_.clock_offset, scans),
      shifted_fixes_{.offset = logs_.gnss_offset.value_or(logs_.clock_offset)} {
  require(std::isfinite(shifted_fixes_.offset), "a clock offset must be finite");
  const LogFile& gnss = logs_.gnss;
  if (!gnss.path.empty()) fixes_ = read_gnss(gnss.path, {gnss.topic, scans.monitor().notify()});
  if (lacks_stamps(fixes_)) require_line_per_scan(gnss.path, fixes_.size(), scans.info().total_scans);
  const char* const unlinked = "the two are taken to be the same; --antenna gives its place";
  antenna_ = logs_.antenna
                 ? *logs_.antenna
                 : mount_of_log(gnss, "/NavSatFix", scans, unlinked).value_or(Pose3()).translation();
}

void SideInputs::complete(OdometryOptions& options, bool tracks) {
  const bool up_is_given = options.scan.up.has_value();
  scans_.complete(options);
  if (tracks) imu_.complete(options, up_is_given);
  poses_.complete(options, scans_);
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
  const GivenClock imu_clock{logs_.imu.path, imu_.clock_offset(), given};
  const std::vector<ImuReading> readings = imu_.in_lidar_axes();
  shifted_fixes_ = fixes_.empty() || lacks_stamps(fixes_)
                       ? by_line(fixes_, path.times)
                       : shift_fixes(fixes_, gnss_clock, path, antenna_, monitor);
  shifted_imu_ = readings.empty() || lacks_stamps(readings)
                     ? by_line(readings, path.times)
                     : shift_readings(readings, imu_clock, path, monitor);
  if (!readings.empty()) imu_stamps_ = {readings.front().time, readings.back().time};
  // A log may run on for hours, but these are the fixes during the scans, so the origin lies there.
  return {to_local(shifted_fixes_.records), antenna_, std::move(shifted_imu_.records)};
}

std::optional<Vector3> SideInputs::up_at_start() const {
  const std::vector<ImuReading> readings = imu_.in_lidar_axes();
  if (readings.empty()) return std::nullopt;
  const std::optional<Scan> first = scans_.first_scan();
  if (!first) return std::nullopt;
  if (lacks_stamps(readings)) return up_direction(by_line(readings, std::array{0.0}).records, 0);
  return up_direction(readings, first->time + pose_delay(first->cloud) - logs_.clock_offset);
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
  if (imu_stamps_) summary["imu_offset_s"] = to_thousandths(shifted_imu_.offset);
  imu_.describe(summary);
}

void SideInputs::require_overlap(std::span<const double> times) const {
  const auto extent = std::ranges::minmax(times);
  poses_.require_overlap(times);
  require_found_clock(logs_.gnss.path, shifted_fixes_.contradicted, "--gnss-offset");
  if (!fixes_.empty())
    require_shared_time(logs_.gnss.path, fixes_.front().time + shifted_fixes_.offset,
                        fixes_.back().time + shifted_fixes_.offset, extent.min, extent.max);
  require_found_clock(logs_.imu.path, shifted_imu_.contradicted, "--clock-offset");
  if (imu_stamps_)
    require_shared_time(logs_.imu.path, imu_stamps_->first + shifted_imu_.offset,
                        imu_stamps_->second + shifted_imu_.offset, extent.min, extent.max);
}

}  // namespace wayscan::detail::jobs
