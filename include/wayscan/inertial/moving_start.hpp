#pragma once

#include "wayscan/inertial/propagation.hpp"

namespace wayscan {

namespace detail {

struct StartTuning {
  /// s to each side, over which the mean force stands for gravity. A hand's swings cancel within it.
  static constexpr double window = 0.4;
  static constexpr double fastest_turn = 40;  // rad/s; a gyro that reads more on the mean reads degrees
  // Standard deviations.
  static constexpr double gravity_turn = 0.35;    // rad: an acceleration of 3.5 m/s^2
  static constexpr double imu_turn = radians(2);  // what is further off is not for a filter to find
  static constexpr double imu_place = 0.3;        // m; a car's roof is larger, and a casing smaller
  static constexpr double wheel_scale = 0.03;     // tyres wear and lose air
};

}  // namespace detail

/// Where a filter starts, if the sensor has this pose at `time`. It need not be at rest: its `velocity`, in
/// the world frame, may be off by `speed_sigma`, and gravity is left vague for the next poses to show.
inline InertialEstimate moving_start(const ImuLog& log, double time, const Pose3& T_world_sensor,
                                     const ImuCalibration& imu = {}, const ImuNoise& noise = {},
                                     const Vector3& velocity = Vector3::Zero(), double speed_sigma = 15) {
  using Tuning = detail::StartTuning;
  using S = InertialState;
  detail::require(!log.empty(), "a filter needs IMU readings to start from");
  InertialEstimate start{{time, T_world_sensor, velocity, imu}};
  S& state = start.state;
  state.imu.acceleration_unit = log.acceleration_unit();
  if (detail::means_at(log, state.imu, time).turn_rate.norm() > Tuning::fastest_turn)
    state.imu.turn_rate_unit = radians(1);

  Vector3 force = Vector3::Zero();
  for (const double side : {-Tuning::window, Tuning::window}) {
    const double missing = log.between(time - imu.clock_offset, time + side - imu.clock_offset).missing;
    detail::ImuMotion motion = detail::motion_from(state);
    motion.advance(log, state.imu, time, time + side - std::copysign(missing, side));
    force += motion.speed / side;
  }
  const double across = force.head<2>().norm();
  const Vector3 axis = across > 0 ? Vector3(-force.y() / across, force.x() / across, 0) : Vector3::UnitX();
  state.R_world_level = detail::rotation_by(std::atan2(across, force.z()) * axis);

  start.set_sigma(S::speed, 3, speed_sigma);
  start.set_sigma(S::gyro_bias, 3, noise.gyro_bias);
  start.set_sigma(S::gyro_scale, 3, noise.gyro_scale);
  start.set_sigma(S::accelerometer_bias, 3, noise.accelerometer_bias);
  start.set_sigma(S::gravity_turn, 2, Tuning::gravity_turn);
  start.set_sigma(S::clock_offset, 1, imu.offset_sigma);
  start.set_sigma(S::imu_turn, 3, std::min(imu.rotation_sigma, +Tuning::imu_turn));
  start.set_sigma(S::imu_place, 3, Tuning::imu_place);
  start.set_sigma(S::wheel, 1, Tuning::wheel_scale);
  return start;
}

}  // namespace wayscan
