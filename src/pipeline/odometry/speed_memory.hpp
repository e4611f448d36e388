#pragma once

#include "wayscan/filter/detail/motion_model.hpp"

namespace wayscan::detail {

/// The speed of the last step that was tracking. On a bare road a scan fits as well on the traffic as on the
/// roadside, and only an impossible change of speed shows that the match has gone over to it.
class SpeedMemory {
 public:
  /// m, by which the step to `found` is longer than at that speed, if no vehicle could have changed so much.
  [[nodiscard]] std::optional<double> leap(const Prediction& predicted, const Pose3& found) const {
    if (steps_ < least_steps) return std::nullopt;
    const double way = way_to(predicted, found);
    const double allowed = free_change + spreads * jitter_ + acceleration * age_;
    const double excess = way - speed() * predicted.elapsed;
    const bool only_stamp_is_off = std::abs(way - way_) <= allowed * elapsed_;
    if (std::abs(excess) <= allowed * predicted.elapsed || only_stamp_is_off) return std::nullopt;
    return excess;
  }

  void learn(const Prediction& predicted, const Pose3& found) {
    way_ = way_to(predicted, found);
    elapsed_ = predicted.elapsed;
    jitter_ = predicted.spread.head<3>().maxCoeff() / elapsed_;
    age_ = 0;
    steps_ = std::min(steps_ + 1, +least_steps);
  }

  void pass(double seconds) { age_ += seconds; }

  /// The same twist at the remembered speed.
  [[nodiscard]] Vector6 held(Vector6 velocity) const {
    velocity.head<3>() = speed() * velocity.head<3>().normalized();
    return velocity;
  }

 private:
  static constexpr int least_steps = 10;     // the first ones of a track may be on the traffic themselves
  static constexpr double free_change = 4;   // m/s: more than a jolt, or a start or stop at walking pace
  static constexpr double acceleration = 4;  // m/s^2, kept up for seconds; with more, doubt ends sooner
  static constexpr double spreads = 2;       // of the prediction, for recordings whose steps are uneven

  static double way_to(const Prediction& predicted, const Pose3& found) {
    return (found.translation() - predicted.previous.translation()).norm();
  }
  [[nodiscard]] double speed() const { return way_ / elapsed_; }

  double way_ = 0;      // m
  double elapsed_ = 1;  // s
  double jitter_ = 0;   // m/s
  double age_ = 0;      // s
  int steps_ = 0;
};

}  // namespace wayscan::detail
