#include "jobs/imu_input.hpp"

#include <fmt/format.h>

#include "io/recordings/packets.hpp"
#include "io/signature.hpp"
#include "jobs/log_clocks.hpp"
#include "jobs/log_frames.hpp"
#include "jobs/pose_log.hpp"
#include "wayscan/inertial/detail/integration.hpp"
#include "wayscan/io/sensor_logs.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail::jobs {
namespace {

struct ImuInputTuning {
  static constexpr double mount_sigma =
      radians(1);  // of a rotation that was given: a drawing's, not measured
  // Standard deviations from which an estimate is worth a word, and changes from which it is.
  static constexpr double told_offset_sigma = 0.008;  // s
  static constexpr double told_rotation_sigma = radians(5);
  static constexpr double told_turn = radians(3);
};

/// Degrees, as --imu-mount takes them.
Vector3 roll_pitch_yaw(const Pose3& pose) {
  const Matrix3 r = pose.rotation();
  const double pitch = std::asin(std::clamp(-r(2, 0), -1.0, 1.0));
  const Matrix3 unturned = Pose3::from_euler(0, 0, -pose.yaw()).rotation() * r;  // which holds at any pitch
  return degrees(1) * Vector3(std::atan2(-unturned(1, 2), unturned(1, 1)), pitch, pose.yaw());
}

Json json_triple(const Vector3& values) { return {values.x(), values.y(), values.z()}; }

}  // namespace

ImuInput::ImuInput(LogFile file, const std::optional<Pose3>& mount, double clock_offset,
                   const ScanFeed& scans)
    : file_(std::move(file)), scans_(scans) {
  require(std::isfinite(clock_offset), "a clock offset must be finite");
  if (file_.path.empty()) return;
  log_ = read_imu(file_.path, {file_.topic, scans.monitor().notify(), scans.options().metadata});
  if (lacks_stamps(log_)) require_line_per_scan(file_.path, log_.size(), scans.info().total_scans);
  const std::optional<Pose3> known =
      mount ? mount : mount_of_log(file_, "/Imu", scans, "its rotation is estimated; --imu-mount gives it");
  if (known) given_ = {.T_sensor_imu = *known, .rotation_sigma = ImuInputTuning::mount_sigma};
  given_.clock_offset = clock_offset;
  if (clock_offset != 0) given_.offset_sigma = 0;
  calibration_ = given_;
}

void ImuInput::mention_topic() const {
  for (const Topic& topic : scans_.info().topics) {
    if ((topic.messages > 0 && topic.type.ends_with("/Imu")) || has_imu_packets(topic))
      return scans_.monitor().note(
          fmt::format("the {} has an IMU on {}, which is not used; --imu {} uses it",
                      signature_at(scans_.path()) == Signature::capture ? "capture" : "bag", topic.name,
                      scans_.path().string()));
  }
}

void ImuInput::complete(OdometryOptions& options, bool up_is_given) {
  if (log_.empty()) return mention_topic();
  const auto survey = [&] {
    options.imu.calibration = calibration_;
    return survey_imu(scans_, new_cursor(), options);
  };
  ImuSurvey found = survey();
  if (!found.settled && given_.offset_sigma > 0 && !lacks_stamps(log_) && !found.path.empty()) {
    // It may be on another clock altogether.
    calibration_.clock_offset = shift_readings(log_, {file_.path}, found.path, scans_.monitor()).offset;
    if (calibration_.clock_offset != 0) found = survey();
  }
  options.imu.calibration = calibration_ = found.calibration.value_or(calibration_);
  cursor_ = new_cursor();
  if (up_is_given) return;
  if (!found.up && log_[0].orientation && !found.path.empty())
    found.up = up_direction(in_lidar_axes(), found.path.times[0] - clock_offset());
  if (found.up) options.scan.up = found.up;
}

void ImuInput::count(double time, const ImuUse& use) {
  ++counts_.at(static_cast<std::size_t>(use.status));
  if (use.status == ImuStatus::used) calibration_ = use.calibration;
  const auto [first, last] = extent_.value_or(std::pair(time, time));
  extent_ = {std::min(first, time), std::max(last, time)};
}

std::vector<ImuReading> ImuInput::in_lidar_axes() const {
  std::vector<ImuReading> readings = log_;
  for (ImuReading& reading : readings) {
    reading.turn_rate *= calibration_.turn_rate_unit;
    reading.acceleration *= calibration_.acceleration_unit;
    reading = rotated(reading, calibration_.T_sensor_imu.quaternion());
  }
  return readings;
}

void ImuInput::note_calibration() const {
  using Tuning = ImuInputTuning;
  Monitor& monitor = scans_.monitor();
  const ImuCalibration& imu = calibration_;
  if (imu.acceleration_unit != 1) monitor.note("the IMU's accelerations are taken to be in g");
  if (imu.turn_rate_unit != 1) monitor.note("the IMU's turn rates are taken to be in degrees a second");
  if (given_.offset_sigma > 0)
    monitor.note(imu.offset_sigma < Tuning::told_offset_sigma
                     ? fmt::format("the IMU's clock offset is estimated as {:.3f} s", imu.clock_offset)
                     : "the motion does not show the IMU's clock offset; --clock-offset gives it");
  const Vector3 angles = roll_pitch_yaw(imu.T_sensor_imu);
  const std::string estimate =
      fmt::format("the IMU's extrinsic rotation is estimated as {:.1f},{:.1f},{:.1f} degrees", angles.x(),
                  angles.y(), angles.z());
  const double turned = (given_.T_sensor_imu.inverse() * imu.T_sensor_imu).angle();
  if (given_.rotation_sigma < pi) {
    if (turned > Tuning::told_turn)
      monitor.note(fmt::format("{}, which is {:.1f} from the one that was given", estimate, degrees(turned)));
  } else {
    monitor.note(estimate + (imu.rotation_sigma < Tuning::told_rotation_sigma
                                 ? " of roll, pitch and yaw"
                                 : ", but the motion does not show all of it; --imu-mount gives it"));
  }
}

void ImuInput::describe(Json& summary) const {
  using enum ImuStatus;
  if (!cursor_) return;
  const ImuCalibration& imu = calibration_;
  const std::size_t unheard = scans_with(silent) + scans_with(absent);
  summary["imu_offset_s"] = to_thousandths(imu.clock_offset);
  summary["imu"] = {{"used_scans", scans_with(used)},
                    {"silent_scans", unheard},
                    {"saturated_scans", scans_with(saturated)},
                    {"rejected_scans", scans_with(rejected)},
                    {"clock_offset_s", imu.clock_offset},
                    {"clock_offset_sigma_s", imu.offset_sigma},
                    {"mount_deg", json_triple(roll_pitch_yaw(imu.T_sensor_imu))},
                    {"mount_sigma_deg", degrees(imu.rotation_sigma)},
                    {"position_m", json_triple(imu.T_sensor_imu.translation())},
                    {"gyro_bias", json_triple(imu.gyro_bias)},
                    {"accelerometer_bias", json_triple(imu.accelerometer_bias)},
                    {"turn_rate_unit", imu.turn_rate_unit == 1 ? "rad/s" : "deg/s"},
                    {"acceleration_unit", imu.acceleration_unit == 1 ? "m/s^2" : "g"}};
  if (scans_with(used) > scans_with(rejected)) note_calibration();
  const auto note_fault = [&](std::size_t scans, const char* fault) {
    if (scans > 0)
      scans_.monitor().note(
          fmt::format("{}: {} at {} scans, which fall back to the LiDAR; see imu in scans.csv",
                      file_.path.string(), fault, scans));
  };
  note_fault(unheard, "the IMU has a gap or is dead");
  note_fault(scans_with(saturated), "the IMU is saturated");
  note_fault(scans_with(rejected), "the IMU does not fit the motion");
}

void ImuInput::require_overlap() const {
  if (log_.empty() || !extent_) return;
  require_shared_time(file_.path, log_.front().time + clock_offset(), log_.back().time + clock_offset(),
                      extent_->first, extent_->second);
}

}  // namespace wayscan::detail::jobs
