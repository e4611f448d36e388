#include "jobs/imu_survey.hpp"

#include "wayscan/core/detail/sweep_time.hpp"

namespace wayscan::detail::jobs {
namespace {

struct SurveyTuning {
  // s of readings around a scan.
  static constexpr double ahead = 2.5;  // for any sweep and offset; with more, a jump back of the clock shows
  static constexpr double behind = 12;  // what odometry can look back on
  static constexpr double jump_back = 0.5;  // of the scans' stamps; less is disorder

  static constexpr std::size_t steady_scans = 12;  // in a row with the IMU, in which gravity is found
  static constexpr std::size_t uneasy_scans = 60;  // likewise, of one that fits too loosely to show it
  static constexpr std::size_t most_scans = 600;
  /// An IMU that fits may still be uncalibrated, if the motion is dull. One scan in so many is spent on that.
  static constexpr std::size_t dull_share = 12;
  // Standard deviations from which the run itself finds the rest.
  static constexpr double known_offset = 0.005;  // s
  static constexpr double known_rotation = radians(4);
};

}  // namespace

void ImuCursor::feed(const Scan& scan, const std::function<void(const ImuReading&)>& add) {
  if (log_.empty()) return;
  if (std::isnan(log_[0].time)) {
    ImuReading reading = log_[std::exchange(line_, line_ + stride_)];
    reading.time = scan.time + pose_delay(scan.cloud) - offset_;
    return add(reading);
  }
  const double time = scan.time + scan.cloud.time_origin - offset_;
  if (time < std::exchange(last_time_, time) - SurveyTuning::jump_back) next_ = 0;
  const auto first = std::ranges::lower_bound(log_, time - SurveyTuning::behind, {}, &ImuReading::time);
  for (next_ = std::max(next_, static_cast<std::size_t>(first - log_.begin()));
       next_ < log_.size() && log_[next_].time < time + SurveyTuning::ahead; ++next_)
    add(log_[next_]);
}

ImuSurvey survey_imu(const ScanFeed& scans, ImuCursor cursor, OdometryOptions options) {
  using Tuning = SurveyTuning;
  options.deadline = 0;
  Odometry odometry(options);
  ScanFeed again = scans.again();
  ImuSurvey found;
  std::size_t steady = 0;
  for (Scan scan; found.path.size() < Tuning::most_scans && again.read_in_sensor_frame(scan, options.scan);) {
    cursor.feed(scan, [&](const ImuReading& reading) { odometry.add_imu(reading); });
    const OdometryStep step = odometry.add(scan);
    found.path.push_back(step.pose_time(), in_level_world(step).T_world_sensor);
    const auto& [status, calibration, up, up_sigma, levelling] = step.imu;
    if (status == ImuStatus::rejected) {
      steady = 0;
      found = {.path = std::move(found.path)};
      continue;
    }
    steady += static_cast<std::size_t>(status == ImuStatus::used);
    if (steady > 0) found.calibration = calibration;
    if (up_sigma < pi) found.up = step.T_world_sensor.quaternion() * up;
    if (steady < std::min(+Tuning::steady_scans, scans.info().scans)) continue;
    found.settled = up_sigma < pi;
    const bool known = calibration.offset_sigma < Tuning::known_offset &&
                       calibration.rotation_sigma < Tuning::known_rotation;
    const std::size_t share = scans.info().scans / Tuning::dull_share;
    if (found.settled ? known || found.path.size() > share : steady > std::max(share, +Tuning::uneasy_scans))
      break;
  }
  // The run will see the same scans, and a vague estimate would pass for a sure one if they counted twice.
  if (found.calibration && found.calibration->offset_sigma > Tuning::known_offset)
    found.calibration->offset_sigma = options.imu.calibration.offset_sigma;
  return found;
}

}  // namespace wayscan::detail::jobs
