#pragma once

#include <array>

#include "wayscan/core/detail/random.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan::sim::detail {

/// A hand that swings a sensor about all three axes, one to two times a second, in bursts. It starts gently
/// after time 0.
class Swing {
 public:
  /// `peak_rate` is the fastest that it turns, in rad/s.
  Swing(double peak_rate, std::uint64_t seed) {
    wayscan::detail::Random random(seed, 4000);
    for (double& phase : phases_) phase = random.uniform(0, 2 * pi);
    constexpr double step = 0.004;                              // s
    constexpr int steps = 5000;                                 // some bursts
    for (int round = 0; round < 3 && peak_rate > 0; ++round) {  // the axes do not add up linearly
      size_ = std::max(size_, 1e-3);
      double fastest = 0;
      for (int i = 0; i < steps; ++i)
        fastest = std::max(fastest, (at(i * step).inverse() * at((i + 1) * step)).angle() / step);
      size_ *= peak_rate / fastest;
    }
  }

  /// T_rest_sensor.
  [[nodiscard]] Pose3 at(double time) const {
    const double begun = std::clamp((time - rest) / onset, 0.0, 1.0);
    const double size = size_ * (begun - std::sin(2 * pi * begun) / (2 * pi)) *
                        (0.7 + 0.3 * std::sin(2 * pi * time / burst + phases_[3]));
    const auto angle = [&](std::size_t axis) {
      return size * shares[axis] * std::sin(2 * pi * hertz[axis] * time + phases_[axis]);
    };
    const Pose3 wrist = Pose3::from_translation({-arm, 0, 0});
    return wrist * Pose3::from_euler(angle(0), angle(1), angle(2)) * wrist.inverse();
  }

 private:
  static constexpr std::array shares{0.3, 0.4, 1.0};  // of roll, pitch and yaw
  static constexpr std::array hertz{2.1, 1.7, 1.3};
  static constexpr double rest = 0.5;  // s
  static constexpr double onset = 3;   // s
  static constexpr double burst = 5;   // s
  static constexpr double arm = 0.25;  // m

  std::array<double, 4> phases_{};
  double size_ = 0;  // rad, of the yaw
};

}  // namespace wayscan::sim::detail
