#pragma once

#include <cmath>
#include <span>

#include "wayscan/core/measurements.hpp"
#include "wayscan/core/pose2.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan {

struct DeadReckoningOptions {
  double wheelbase = 2.7;               ///< m
  double compass_sigma = radians(2);    ///< of one reading
  double steering_offset = radians(1);  ///< the standard deviation of where the wheels point when it reads 0
  double slip = radians(0.05);          ///< the heading's error from steering, after 1 m
};

/// Follows a car by its speed, with a Kalman filter on its heading and the offset of its steering (He et
/// al.). Steering predicts the heading, and the compass corrects it. Either may be missing from a reading.
class DeadReckoning {
 public:
  explicit DeadReckoning(const DeadReckoningOptions& options = {}) : options_(options) {
    detail::require_positive(options.wheelbase, "the wheelbase");
    detail::require_positive(options.compass_sigma, "the compass's sigma");
    detail::require_positive(options.steering_offset, "the steering offset");
    detail::require_positive(options.slip, "the slip");
    covariance_ = Vector2(pi * pi, options.steering_offset * options.steering_offset).asDiagonal();
  }

  /// Returns the pose of the rear axle's middle, in m east and north of where it was at the first reading.
  /// A speed or steering angle that is missing is taken from the reading before.
  Pose2 add(VehicleReading reading) {
    detail::require(std::isfinite(reading.time), "a vehicle's reading needs a time");
    if (!std::isfinite(reading.speed)) reading.speed = last_ ? last_->speed : 0;
    if (!std::isfinite(reading.steering)) reading.steering = last_ ? last_->steering : not_measured;
    const double way = last_ ? (last_->speed + reading.speed) / 2 * (reading.time - last_->time) : 0;
    const double before = state_[0];
    if (last_) predict(way, (last_->steering + reading.steering) / 2);
    if (std::isfinite(reading.yaw)) correct(reading.yaw);
    position_ += (Pose2(0, 0, before) * Pose2::exp({way, 0, wrap_angle(state_[0] - before)})).translation();
    last_ = reading;
    return {position_.x(), position_.y(), state_[0]};
  }

  /// Makes this place the origin.
  void reset_position() { position_.setZero(); }

  [[nodiscard]] double steering_offset() const { return state_[1]; }  ///< rad

 private:
  static constexpr double usual_turn = 0.03;  ///< rad after 1 m, where no steering angle tells it
  /// Of a turn; a wheelbase or steering ratio may be a little wrong.
  static constexpr double turn_error = 0.05;
  /// In rad^2 per m, so that the steering's offset is never quite settled.
  static constexpr double offset_drift = 1e-11;
  static constexpr double gate = 16;  ///< variances; a compass that is four sigmas off is disturbed
  /// Readings; more outlast longer disturbances, but mend a wrong heading later.
  static constexpr int patience = 30;

  void predict(double way, double steering) {
    if (std::isnan(steering)) {
      covariance_(0, 0) += usual_turn * usual_turn * std::abs(way);
      return;
    }
    const double tangent = std::tan(steering - state_[1]);
    state_[0] = wrap_angle(state_[0] + way * tangent / options_.wheelbase);
    const Matrix<2> jacobian{{1, -way * (1 + tangent * tangent) / options_.wheelbase}, {0, 1}};
    covariance_ = jacobian * covariance_ * jacobian.transpose();
    const double slip = options_.slip + turn_error * std::abs(tangent) / options_.wheelbase;
    covariance_ += Matrix<2>(Vector2(slip * slip, offset_drift).asDiagonal()) * std::abs(way);
  }

  /// Iron nearby turns a compass for a while. If it disagrees for longer, it is the heading that is wrong.
  void correct(double compass) {
    const double surprise = wrap_angle(compass - state_[0]);
    const double noise = options_.compass_sigma * options_.compass_sigma;
    if (surprise * surprise > gate * (covariance_(0, 0) + noise)) {
      if (++doubted_ < patience) return;
      covariance_(0, 0) += surprise * surprise;
    }
    doubted_ = 0;
    const Vector2 gain = covariance_.col(0) / (covariance_(0, 0) + noise);
    state_ += gain * surprise;
    covariance_ -= (gain * covariance_.row(0)).eval();
  }

  DeadReckoningOptions options_;
  Vector2 state_ = Vector2::Zero();  // heading and steering offset, in rad
  Matrix<2> covariance_;
  Vector2 position_ = Vector2::Zero();
  std::optional<VehicleReading> last_;
  int doubted_ = 0;
};

/// The level path of a sensor on the car, from a whole log. The filter first runs back to the start, so that
/// it has settled there.
inline Trajectory dead_reckon(std::span<const VehicleReading> log, const Pose3& T_axle_sensor = {},
                              const DeadReckoningOptions& options = {}) {
  const auto has = [&](double VehicleReading::*value) {
    return std::ranges::any_of(log,
                               [&](const VehicleReading& reading) { return std::isfinite(reading.*value); });
  };
  detail::require(has(&VehicleReading::speed), "dead reckoning needs a speed");
  detail::require(has(&VehicleReading::steering) || has(&VehicleReading::yaw),
                  "dead reckoning needs a steering angle or a compass heading");
  DeadReckoning filter(options);
  for (std::size_t i = log.size(); i > 0; --i) filter.add(log[i - 1]);
  filter.reset_position();
  Trajectory path;
  for (const VehicleReading& reading : log) {
    const Pose2 axle = filter.add(reading);
    const Vector3 position(axle.translation().x(), axle.translation().y(), 0);
    path.push_back(reading.time, Pose3::from_euler(0, 0, axle.yaw(), position) * T_axle_sensor);
  }
  return path;
}

}  // namespace wayscan
