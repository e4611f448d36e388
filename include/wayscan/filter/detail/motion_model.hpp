#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "wayscan/core/pose.hpp"

namespace wayscan::detail {

/// Where a scan is expected, in the world frame, and how sure that is.
struct Prediction {
  /// Degrees of freedom of the prior, a Student's t. Robots do jerk, so its tails must be heavy.
  static constexpr double tails = 4;

  Pose3 pose{};
  Pose3 previous{};       ///< the last pose that was measured
  double elapsed = 0.1;   ///< s, since then
  bool informed = false;  ///< false while nothing is known of the motion
  /// The scale of the error along each axis of `pose`, in m and rad. The default says next to nothing.
  Vector6 spread{{100, 100, 100, 10, 10, 10}};
  std::optional<Matrix6> covariance{};  ///< of `pose`, if a filter made it

  /// The constant velocity that leads from the previous pose to `to`.
  [[nodiscard]] Vector6 velocity_to(const Pose3& to) const {
    return (previous.inverse() * to).log() / elapsed;
  }

  /// The log-likelihood of a pose, in nats: 0 for the predicted one, and less for all others.
  [[nodiscard]] double log_prior(const Pose3& found) const {
    const Vector6 error = (pose.inverse() * found).log().cwiseQuotient(spread);
    return -(tails + 6) / 2 * std::log1p(error.squaredNorm() / tails);
  }
};

/// Constant velocity, with a spread that is learnt from how far the recording's own steps stray from it.
class MotionModel {
 public:
  explicit MotionModel(const Pose3& start = {}, const Vector6& velocity = Vector6::Zero())
      : next_{.pose = start, .previous = start, .elapsed = 0}, velocity_(velocity) {}

  /// Moves on by `elapsed` seconds, or by a `guess` of that motion.
  const Prediction& predict(double elapsed, const std::optional<Pose3>& guess) {
    next_.pose = next_.pose * guess.value_or(Pose3::exp(velocity_ * elapsed));
    next_.elapsed += elapsed;
    next_.informed = steps_ > 0 || guess;
    const Vector6 strayed =
        next_.informed ? Vector6(jerkiness_.cwiseSqrt() * growth()) : per_axis(unknown_speed) * next_.elapsed;
    next_.spread = strayed + narrowest_spread();
    return next_;
  }

  /// Takes the pose that was measured for the last prediction.
  void correct(const Pose3& measured) {
    if (next_.informed) {
      const Vector6 error =
          (next_.pose.inverse() * measured).log().cwiseAbs().cwiseMin(outlier * next_.spread);
      const Vector6 squares = (error / growth()).cwiseAbs2();
      jerkiness_ += (squares - jerkiness_) / std::min(steps_ + 2.0, memory);
    }
    ++steps_;
    velocity_ = next_.velocity_to(measured);
    next_ = {.pose = measured, .previous = measured, .elapsed = 0};
  }

  /// Takes a better prediction for a scan that was not measured.
  void carry(const Pose3& pose, const Vector6& velocity) {
    next_.pose = pose;
    velocity_ = velocity;
  }

  static Vector6 narrowest_spread() { return per_axis(least_spread); }

  [[nodiscard]] const Pose3& pose() const { return next_.pose; }
  [[nodiscard]] const Vector6& velocity() const { return velocity_; }

 private:
  struct Scale {
    double linear, angular;
  };

  static constexpr Scale unknown_speed{15, 1};              // m/s and rad/s, before the first step
  static constexpr Scale first_jerkiness{0.5, 0.2};         // m and rad after 1 s, before any is learnt
  static constexpr Scale least_spread{0.05, radians(0.5)};  // m and rad: a smooth past is no promise
  static constexpr double outlier = 4;         // spreads: one jump does not make a recording jerky
  static constexpr double memory = 20;         // steps; more learn steadily, and follow a change late
  static constexpr double growth_power = 1.5;  // of the time, by which random accelerations move a pose off

  static Vector6 per_axis(Scale scale) {
    return (Vector6() << Vector3::Constant(scale.linear), Vector3::Constant(scale.angular)).finished();
  }

  [[nodiscard]] double growth() const { return std::pow(next_.elapsed, growth_power); }

  Prediction next_;
  Vector6 velocity_;
  Vector6 jerkiness_ = per_axis(first_jerkiness).cwiseAbs2();  // the mean square of the error after 1 s
  double steps_ = 0;
};

}  // namespace wayscan::detail
