// How an IMU's readings relate to the motion of the sensor that it is tied to.
#pragma once

#include "wayscan/core/measurements.hpp"

namespace wayscan {

inline constexpr double standard_gravity = 9.80665;  ///< m/s^2

/// Standard deviations. The defaults suit the MEMS IMUs that are built into LiDARs. Where the readings
/// scatter more than the two densities say, their own scatter counts.
struct ImuNoise {
  double gyro = 2e-4;                ///< rad/s per root Hz
  double accelerometer = 2e-3;       ///< m/s^2 per root Hz
  double gyro_walk = 3e-5;           ///< rad/s per root s, of the bias
  double accelerometer_walk = 1e-3;  ///< m/s^2 per root s
  double gyro_bias = 0.02;           ///< rad/s, at the start
  double accelerometer_bias = 0.15;  ///< m/s^2, at the start
  double gyro_scale = 0.005;         ///< of each axis, at the start
  double distortion = 0.001;  ///< share of a turn, or of a change of velocity, that no calibration explains
};

/// What is known of an IMU, and how well. A standard deviation of 0 says that the value is not to change.
struct ImuCalibration {
  Pose3 T_sensor_imu{};                 ///< the extrinsic
  double rotation_sigma = pi;           ///< rad, about its least known axis; by default it may be any
  double clock_offset = 0;              ///< s, added to the IMU's stamps
  double offset_sigma = 0.05;           ///< s
  Vector3 gyro_bias = Vector3::Zero();  ///< rad/s, in the IMU's frame
  Vector3 accelerometer_bias = Vector3::Zero();  ///< m/s^2, likewise
  Vector3 gyro_scale = Vector3::Ones();          ///< factors that correct each axis
  double turn_rate_unit = 1;                     ///< rad/s, of a reading of 1
  double acceleration_unit = 1;                  ///< m/s^2, likewise
};

/// Standard deviations of how the world frame moves, if poses are measured on a map that is built on the way.
struct MapDrift {
  double position = 0;  ///< m per root metre
  double turn = 0;      ///< rad per root metre
  double bend = 0;      ///< rad/m per root metre: the change of InertialState::bend
};

}  // namespace wayscan
