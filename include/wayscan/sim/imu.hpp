#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "wayscan/core/detail/random.hpp"
#include "wayscan/inertial/imu_model.hpp"

namespace wayscan::sim {

/// An IMU that is tied to the LiDAR. The default is like those that are built into one.
struct Imu {
  double rate = 200;  ///< Hz
  /// Each run draws its biases and scale errors. They are about half of what a filter allows for.
  ImuNoise noise{.gyro_bias = 0.01, .accelerometer_bias = 0.07, .gyro_scale = 0.003};
  double gyro_range = radians(2000);                   ///< rad/s, at which each axis saturates
  double accelerometer_range = 16 * standard_gravity;  ///< m/s^2
  double clock_offset = 0;                             ///< s, which must be added to its stamps
  Pose3 T_lidar_imu{};
};

/// What it reads from one time to another, if the LiDAR has the pose `path(time)` in a world with z up.
inline std::vector<ImuReading> imu_readings(const Imu& imu, const std::function<Pose3(double)>& path,
                                            double from, double to, std::uint64_t seed = 1) {
  wayscan::detail::require_positive(imu.rate, "the IMU's rate");
  wayscan::detail::require(
      imu.gyro_range > 0 && imu.accelerometer_range > 0 && std::isfinite(imu.clock_offset),
      "the IMU needs positive ranges and a finite clock offset");
  constexpr double step = 1e-3;  // s, of the differences
  wayscan::detail::Random random(seed);
  const auto draw = [&](double gyro, double accelerometer) {
    Vector6 values;
    for (int i = 0; i < 6; ++i) values[i] = random.normal(i < 3 ? gyro : accelerometer);
    return values;
  };
  const ImuNoise& noise = imu.noise;
  const Vector6 scale = draw(noise.gyro_scale, noise.distortion).array() + 1;
  Vector6 bias = draw(noise.gyro_bias, noise.accelerometer_bias);
  std::vector<ImuReading> readings;
  for (double n = 0; from + n / imu.rate <= to; ++n) {
    const double time = from + n / imu.rate;
    const Pose3 before = path(time - step) * imu.T_lidar_imu;
    const Pose3 now = path(time) * imu.T_lidar_imu;
    const Pose3 after = path(time + step) * imu.T_lidar_imu;
    const Vector3 acceleration =
        (before.translation() - 2 * now.translation() + after.translation()) / (step * step);
    Vector6 values;
    values << (before.inverse() * after).log().tail<3>() / (2 * step),
        now.quaternion().conjugate() * (acceleration + standard_gravity * Vector3::UnitZ());
    bias += draw(noise.gyro_walk, noise.accelerometer_walk) / std::sqrt(imu.rate);
    values = scale.cwiseProduct(values) + bias + draw(noise.gyro, noise.accelerometer) * std::sqrt(imu.rate);
    readings.push_back(
        {time - imu.clock_offset, values.head<3>().cwiseMin(imu.gyro_range).cwiseMax(-imu.gyro_range),
         values.tail<3>().cwiseMin(imu.accelerometer_range).cwiseMax(-imu.accelerometer_range)});
  }
  return readings;
}

}  // namespace wayscan::sim
