#pragma once

#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::live {

/// REP 105's odom: odometry's world, but moved whenever the pose in that would jump, as when a lost track is
/// found again or a bag starts over. The link from the map takes the jump.
class OdomFrame {
 public:
  /// Takes the base in odometry's world, and gives it in odom.
  PosePrediction next(PosePrediction base) {
    if (poses_ > 0 && !follows(base)) {
      T_odom_world_ = T_odom_world_ * carried(base, sound_velocity_) * base.pose.inverse();
    } else {
      sound_velocity_ = base.velocity;
    }
    last_ = base;
    ++poses_;
    base.pose = T_odom_world_ * base.pose;
    return base;
  }

  /// T_odom_world.
  [[nodiscard]] const Pose3& world() const { return T_odom_world_; }

 private:
  // A scan's usual correction passes, and so does what the wildest vehicle can do between two poses.
  static constexpr double usual_shift = 0.1;  // m
  static constexpr double usual_turn = radians(2);
  static constexpr double most_acceleration = 50;        // m/s^2
  static constexpr double most_turn_acceleration = 100;  // rad/s^2
  static constexpr double most_speed = 70;               // m/s
  static constexpr double shortest_sweep = 0.02;         // s; poses that are closer are predictions

  /// s; none passes while the clock is set.
  [[nodiscard]] double elapsed(const PosePrediction& base) const {
    return clock_jumped(last_.time, base.time) ? 0 : base.time - last_.time;
  }

  [[nodiscard]] Pose3 carried(const PosePrediction& base, const Vector6& velocity) const {
    return last_.pose * Pose3::exp(velocity * elapsed(base));
  }

  [[nodiscard]] bool follows(const PosePrediction& base) const {
    const double time = elapsed(base);
    const auto continues = [&](const Vector6& velocity) {
      const Pose3 miss = carried(base, velocity).inverse() * base.pose;
      return miss.translation().norm() < usual_shift + most_acceleration * time * time / 2 &&
             miss.angle() < usual_turn + most_turn_acceleration * time * time / 2;
    };
    // Stamps may repeat, and then say nothing about the time that a step took.
    const double step_time = base.time == last_.time ? default_period : time;
    const bool measured =
        std::max(last_.status, base.status) != TrackStatus::lost && step_time > shortest_sweep &&
        (base.pose.translation() - last_.pose.translation()).norm() < most_speed * step_time;
    return measured || continues(last_.velocity) || continues(sound_velocity_);
  }

  Pose3 T_odom_world_;
  PosePrediction last_;                       // in the world
  Vector6 sound_velocity_ = Vector6::Zero();  // the last that came with no jump
  std::size_t poses_ = 0;
};

}  // namespace wayscan::detail::live
