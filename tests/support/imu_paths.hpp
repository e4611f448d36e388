// Smooth paths for an IMU to ride on.
#pragma once

#include "support/scenes.hpp"
#include "wayscan/inertial/imu_log.hpp"
#include "wayscan/sim/detail/swing.hpp"
#include "wayscan/sim/imu.hpp"

namespace wayscan::test {

/// A car that weaves along the x axis at 9 m/s, and speeds up and slows down.
inline Path weaving(double phase = 0) {
  return [phase](double time) {
    const double yaw = std::atan2(2 * std::cos(0.8 * time + phase), 9 + 1.5 * std::cos(0.5 * time));
    return car_at(9 * time + 3 * std::sin(0.5 * time), 2.5 * std::sin(0.8 * time + phase), yaw);
  };
}

/// A walk along the x axis, with the sensor swung at up to this rate from time 0 on.
inline Path swung(double degrees_a_second, std::uint64_t seed) {
  return [swing = sim::detail::Swing(radians(degrees_a_second), seed)](double time) {
    return car_at(1.4 * time) * swing.at(time + 10);
  };
}

inline constexpr ImuNoise no_imu_noise{0, 0, 0, 0, 0, 0, 0, 0};

inline Pose3 random_imu_mount(Random& random) {
  return Pose3::from_euler(random.uniform(-pi, pi), random.uniform(-1.5, 1.5), random.uniform(-pi, pi),
                           random_vector(random, 0.2));
}

inline ImuLog log_of(std::span<const ImuReading> readings) {
  ImuLog log;
  for (const ImuReading& reading : readings) log.add(reading);
  return log;
}

}  // namespace wayscan::test
