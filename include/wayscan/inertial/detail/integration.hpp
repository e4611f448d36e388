// Sums an IMU's readings up to a motion.
#pragma once

#include <utility>

#include "wayscan/inertial/imu_log.hpp"

namespace wayscan::detail {

inline Pose3::Quaternion rotation_by(const Vector3& turn) {
  constexpr double no_turn = 1e-10;  // rad
  const double angle = turn.norm();
  const Vector3 axis = (angle < no_turn ? 0.5 : std::sin(angle / 2) / angle) * turn;
  return {std::cos(angle / 2), axis.x(), axis.y(), axis.z()};
}

inline Vector3 turn_of(const Pose3::Quaternion& rotation) {
  return Pose3(rotation, Vector3::Zero()).log().tail<3>();
}

/// rad/s and m/s^2 in the IMU's frame, without the biases.
struct ImuMeans {
  Vector3 turn_rate = Vector3::Zero();
  Vector3 force = Vector3::Zero();
};

/// From the mean of the readings.
inline ImuMeans calibrated(const Vector6& mean, const ImuCalibration& imu) {
  return {imu.turn_rate_unit * imu.gyro_scale.cwiseProduct(mean.head<3>()) - imu.gyro_bias,
          imu.acceleration_unit * mean.tail<3>() - imu.accelerometer_bias};
}

/// s, over which readings are smoothed against their noise. A hand's swing hardly changes within it.
inline constexpr double imu_smoothing = 0.03;

/// At a time of the sensor's clock.
inline ImuMeans means_at(const ImuLog& log, const ImuCalibration& imu, double time) {
  const double from = time - imu.clock_offset - imu_smoothing / 2;
  const double to = from + imu_smoothing;
  return calibrated((log.integral(to) - log.integral(from)) / (to - from), imu);
}

/// An IMU's motion since a start, less what gravity and its velocity at that start add.
struct ImuMotion {
  /// s. At 600 degrees a second a step turns by 3 degrees, and errs by a hundredth of a mm.
  static constexpr double fine_step = 0.005;

  Pose3::Quaternion attitude = Pose3::Quaternion::Identity();
  Vector3 speed = Vector3::Zero();  ///< m/s
  Vector3 shift = Vector3::Zero();  ///< m
  Vector3 last_turn = Vector3::Zero();

  /// Goes on between two times of the sensor's clock, forward or back. `visit` gets the attitude, the
  /// turn rate and the turned specific force in the middle of each step, and its length.
  template <class Visit>
  void advance(const ImuLog& log, const ImuCalibration& imu, double from, double to, double longest_step,
               Visit visit) {
    constexpr double instant = 1e-5;  // s; stamps since 1970 are not much finer
    if (std::abs(to - from) < instant) return;
    const int steps = static_cast<int>(std::ceil(std::abs(to - from) / longest_step));
    const double step = (to - from) / steps;
    double time = from - imu.clock_offset;
    Vector6 integral = log.integral(time);
    for (int i = 1; i <= steps; ++i) {
      // Stamps since 1970 are rounded, so the mean is over the step as it came out.
      const double before = std::exchange(time, from - imu.clock_offset + i * step);
      const Vector6 earlier = std::exchange(integral, log.integral(time));
      const auto [turn_rate, force] = calibrated((integral - earlier) / (time - before), imu);
      const Vector3 turn = turn_rate * step;
      const Pose3::Quaternion half = rotation_by((turn + last_turn.cross(turn) / 12) / 2);  // with coning
      const Pose3::Quaternion middle = attitude * half;
      const Vector3 push = middle * force;
      shift += (speed + push * step / 2) * step;
      speed += push * step;
      attitude = middle * half;
      last_turn = turn;
      visit(middle, turn_rate, push, step);
    }
  }

  void advance(const ImuLog& log, const ImuCalibration& imu, double from, double to,
               double longest_step = fine_step) {
    advance(log, imu, from, to, longest_step, [](const auto&...) {});
  }
};

}  // namespace wayscan::detail
