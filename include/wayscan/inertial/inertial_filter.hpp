#pragma once

#include "wayscan/inertial/propagation.hpp"

namespace wayscan {

/// An iterated error-state Kalman filter of an InertialState. An IMU predicts, and poses correct.
class InertialFilter {
 public:
  using State = InertialState;

  explicit InertialFilter(const InertialEstimate& start = {}) : before_(start), now_(start) {}

  [[nodiscard]] const InertialEstimate& estimate() const { return now_; }
  [[nodiscard]] const State& state() const { return now_.state; }

  /// Moves on to a later time of the sensor's clock.
  void predict(const ImuLog& log, double time, const ImuNoise& noise = {}, const MapDrift& drift = {}) {
    detail::require(time >= now_.state.time, "the filter cannot predict the past");
    before_ = now_;
    noise_ = noise;
    drift_ = drift;
    extra_.setZero();
    linearize(before_.state, log, time);
  }

  /// Adds to the variances of the last prediction, for what the IMU's noise does not explain.
  void loosen(const State::Error& variances) {
    extra_ += variances;
    now_.covariance.diagonal() += variances;
  }

  /// Takes the pose at the time of the last prediction. While that changes what the prediction rests on, such
  /// as gravity or the clock offset, it is made again from the corrected start.
  void correct(const ImuLog& log, const Pose3& T_world_sensor, const Matrix6& covariance) {
    const Matrix6 noise = detail::congruent<6>(detail::to_world_axes(T_world_sensor), covariance);
    State::Error start = State::Error::Zero();  // of the linearization, from `before_`
    for (int iteration = 1;; ++iteration) {
      const State::Error prior = -transition_.lazyProduct(start);
      const Vector6 innovation = error_to(T_world_sensor) - prior.head<6>();
      const detail::SymmetricFactor<6> spread(now_.covariance.topLeftCorner<6, 6>() + noise);
      const Vector6 pull = spread.solve(innovation);
      const State::Error back = transition_.topRows<6>().transpose().lazyProduct(pull);
      const State::Error smoothed = before_.covariance.lazyProduct(back);
      if (iteration == most_iterations || is_linear(smoothed - start))
        return take<6>(now_.covariance.leftCols<6>(), spread, innovation, prior);
      start = smoothed;
      linearize(before_.state.plus(start), log, now_.state.time);
    }
  }

  /// Takes any other measurement of the present state, after the pose if there is one. It is refused if its
  /// squared Mahalanobis distance exceeds `gate`. The Jacobian has a column for each of its values.
  template <int Size>
  bool update(const Vector<Size>& innovation, const Matrix<State::size, Size>& jacobian,
              const Matrix<Size>& noise, double gate) {
    const Matrix<State::size, Size> cross = now_.covariance.lazyProduct(jacobian);
    const detail::SymmetricFactor<Size> spread(jacobian.transpose().lazyProduct(cross) + noise);
    if (!(innovation.dot(spread.solve(innovation)) <= gate)) return false;
    take<Size>(cross, spread, innovation, State::Error::Zero());
    return true;
  }

  /// From the present pose to another: a shift and a turn, along the world's axes.
  [[nodiscard]] Vector6 error_to(const Pose3& T_world_sensor) const {
    const Pose3& own = now_.state.T_world_sensor;
    return (Vector6() << T_world_sensor.translation() - own.translation(),
            detail::turn_of(T_world_sensor.quaternion() * own.quaternion().conjugate()))
        .finished();
  }

 private:
  using Square = Matrix<State::size>;

  static constexpr int most_iterations = 6;
  // Smaller changes leave errors of second order under a LiDAR's.
  static constexpr double linear_turn = 0.005;   // rad
  static constexpr double linear_offset = 3e-4;  // s

  static bool is_linear(const State::Error& change) {
    return change.segment<2>(State::gravity_turn).norm() < linear_turn &&
           change.segment<3>(State::imu_turn).norm() < linear_turn &&
           std::abs(change[State::clock_offset]) < linear_offset;
  }

  /// Makes `now_` the prediction from `start`, with the covariance that `before_` leads to.
  void linearize(const State& start, const ImuLog& log, double time) {
    const InertialStep step = propagate(start, log, time, noise_);
    const Vector3 way = step.state.T_world_sensor.translation() - start.T_world_sensor.translation();
    const Matrix<State::size, 3> turned = by_map_turn(step.state);
    const State::Error bent = turned.lazyProduct(step.state.up().cross(way));
    now_.state = step.state.plus(start.bend * bent);
    transition_.setIdentity();
    transition_.topRows<InertialStep::moving>() = step.jacobian;
    transition_.col(State::map_bend) += bent;
    now_.state.rise = detail::rise_after(start.rise, start, start.tilt, way);
    transition_(State::map_rise, State::map_rise) = detail::rise_after(1, start, Vector2::Zero(), way);
    for (const int axis : {0, 1})
      transition_(State::map_rise, State::map_tilt + axis) =
          detail::rise_after(0, start, Vector2::Unit(axis), way);

    const Square carried = times_transition(times_transition(before_.covariance).transpose());
    now_.covariance = (carried + carried.transpose()) / 2 +
                      way.norm() * drift_.turn * drift_.turn * turned.lazyProduct(turned.transpose());
    now_.covariance.topLeftCorner<InertialStep::moving, InertialStep::moving>() += step.noise;
    now_.covariance.diagonal() += extra_ + walks(time - start.time, way.norm());
  }

  /// matrix * transition'. Most of the transition's entries are zero.
  [[nodiscard]] Square times_transition(const Square& matrix) const {
    Square result = Square::Zero();
    for (int k = 0; k < State::size; ++k) {
      for (int row = 0; row < State::size; ++row) {
        if (transition_(row, k) != 0) result.col(row) += transition_(row, k) * matrix.col(k);
      }
    }
    return result;
  }

  /// What a turn of the world frame about the sensor does to the state.
  static Matrix<State::size, 3> by_map_turn(const State& state) {
    Matrix<State::size, 3> rows = Matrix<State::size, 3>::Zero();
    rows.middleRows<3>(State::attitude).setIdentity();
    rows.middleRows<3>(State::speed) = -skew(state.velocity);
    rows.middleRows<2>(State::gravity_turn) = rows.middleRows<2>(State::map_tilt) =
        detail::transposed<3, 2>(state.level_axes());
    return rows;
  }

  /// The variances that random walks add in so many seconds and metres.
  [[nodiscard]] State::Error walks(double elapsed, double way) const {
    State::Error sum = State::Error::Zero();
    const auto add = [&](State::Part part, int axes, double sigma, double length) {
      sum.segment(part, axes).array() += sigma * sigma * length;
    };
    add(State::position, 3, drift_.position, way);
    add(State::map_bend, 1, drift_.bend, way);
    add(State::gyro_bias, 3, noise_.gyro_walk, elapsed);
    add(State::accelerometer_bias, 3, noise_.accelerometer_walk, elapsed);
    // While gravity's direction is vague, so is its size along the supposed vertical.
    const double vague = before_.covariance.diagonal().segment<2>(State::gravity_turn).sum();
    add(State::speed, 3, standard_gravity * vague / 2, elapsed * elapsed);
    return sum;
  }

  /// `cross` is the covariance of the state's error with the measurement.
  template <int Size>
  void take(const Matrix<State::size, Size>& cross, const detail::SymmetricFactor<Size>& spread,
            const Vector<Size>& innovation, const State::Error& prior) {
    const Matrix<State::size, Size> whitened = cross.lazyProduct(spread.whitening().transpose());
    now_.state = now_.state.plus(prior + cross.lazyProduct(spread.solve(innovation)));
    now_.covariance -= whitened.lazyProduct(whitened.transpose());
  }

  InertialEstimate before_;  // the last prediction's start
  InertialEstimate now_;
  Square transition_ = Square::Identity();
  ImuNoise noise_;
  MapDrift drift_;
  State::Error extra_ = State::Error::Zero();
};

}  // namespace wayscan
