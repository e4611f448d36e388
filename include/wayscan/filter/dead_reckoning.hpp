#pragma once

#include <cmath>
#include <span>
#include <utility>

#include "wayscan/core/detail/quantile.hpp"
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

namespace detail {

/// Whether the yaw is far smoother than a compass's, as that of an odometry or a gyro is.
inline bool has_smooth_yaw(std::span<const VehicleReading> log, double compass_sigma) {
  constexpr double share = 0.1;  // of the sigma; the second differences of noise exceed it 9 times in 10
  constexpr double most = 0.75;  // of the readings; a compass that rounds to degrees is at times as smooth
  std::vector<double> kinks;
  for (std::size_t i = 2; i < log.size(); ++i) {
    const double kink = wrap_angle(log[i].yaw - 2 * log[i - 1].yaw + log[i - 2].yaw);
    if (!std::isfinite(kink)) return false;
    kinks.push_back(std::abs(kink));
  }
  return !kinks.empty() && quantile(std::span(kinks), most) < share * compass_sigma;
}

/// A filter could only lag behind such a yaw, most of all where a robot turns on the spot.
inline std::vector<Pose2> follow_yaw(std::span<const VehicleReading> log) {
  std::vector<Pose2> path{{0, 0, log[0].yaw}};
  double speed = std::isfinite(log[0].speed) ? log[0].speed : 0;
  for (std::size_t i = 1; i < log.size(); ++i) {
    const double before = std::exchange(speed, std::isfinite(log[i].speed) ? log[i].speed : speed);
    const double way = (before + speed) / 2 * (log[i].time - log[i - 1].time);
    require(std::isfinite(way), "a vehicle's reading needs a time");
    path.push_back(path.back() * Pose2::exp({way, 0, wrap_angle(log[i].yaw - log[i - 1].yaw)}));
  }
  return path;
}

/// The filter first runs back to the start, so that it has settled there.
inline std::vector<Pose2> filter_both_ways(std::span<const VehicleReading> log, DeadReckoning filter) {
  for (std::size_t i = log.size(); i > 0; --i) filter.add(log[i - 1]);
  filter.reset_position();
  std::vector<Pose2> path;
  path.reserve(log.size());
  for (const VehicleReading& reading : log) path.push_back(filter.add(reading));
  return path;
}

}  // namespace detail

/// The level path of a sensor on the car, from a whole log. Its x axis points to where the yaw is 0, which
/// need not be east. Without a steering angle, a smooth yaw is followed as it is.
inline Trajectory dead_reckon(std::span<const VehicleReading> log, const Pose3& T_axle_sensor = {},
                              const DeadReckoningOptions& options = {}) {
  const auto has = [&](double VehicleReading::*value) {
    return std::ranges::any_of(log,
                               [&](const VehicleReading& reading) { return std::isfinite(reading.*value); });
  };
  detail::require(has(&VehicleReading::speed), "dead reckoning needs a speed");
  detail::require(has(&VehicleReading::steering) || has(&VehicleReading::yaw),
                  "dead reckoning needs a steering angle or a compass heading");
  const DeadReckoning filter(options);
  const bool smooth = !has(&VehicleReading::steering) && detail::has_smooth_yaw(log, options.compass_sigma);
  Trajectory path;
  for (const Pose2& axle : smooth ? detail::follow_yaw(log) : detail::filter_both_ways(log, filter)) {
    const Vector3 position(axle.translation().x(), axle.translation().y(), 0);
    path.push_back(log[path.size()].time, Pose3::from_euler(0, 0, axle.yaw(), position) * T_axle_sensor);
  }
  return path;
}

}  // namespace wayscan
