// Strapdown integration of an IMU, with the covariance of the result.
#pragma once

#include <array>
#include <optional>

#include "wayscan/inertial/inertial_state.hpp"

namespace wayscan {

/// A step of an InertialState in time, to first order in its error.
struct InertialStep {
  static constexpr int moving = 9;  ///< the parts of the error that the readings move: pose and velocity

  InertialState state{};                           ///< at its end
  Matrix<moving, InertialState::size> jacobian{};  ///< of those parts, by the error at its start
  Matrix<moving> noise{};                          ///< what the readings add to their covariance
};

namespace detail {

struct PropagationTuning {
  // Standard deviations of what an IMU misses in a gap or beyond its range: a hand's swing.
  static constexpr double unseen_turn_rate = 2;  // rad/s
  static constexpr double unseen_force = 10;     // m/s^2
};

/// `motion` began at the IMU's attitude in `start`.
inline InertialState moved_on(const InertialState& start, const ImuMotion& motion, double time) {
  const double elapsed = time - start.time;
  const Pose3& T_sensor_imu = start.imu.T_sensor_imu;
  const Vector3 fall = -standard_gravity * elapsed * start.up();
  const Vector3 place = start.T_world_sensor * T_sensor_imu.translation() +
                        (start.velocity + fall / 2) * elapsed + motion.shift;
  InertialState end = start;
  end.time = time;
  end.T_world_sensor = Pose3(motion.attitude, place) * T_sensor_imu.inverse();
  end.velocity += fall + motion.speed;
  return end;
}

inline ImuMotion motion_from(const InertialState& start) {
  return {start.T_world_sensor.quaternion() * start.imu.T_sensor_imu.quaternion()};
}

/// How the calibration moves an ImuMotion. The gyro's columns are its biases and then its scales.
struct BiasEffects {
  Matrix<3, 6> turn_by_gyro = Matrix<3, 6>::Zero();
  Matrix<3, 6> speed_by_gyro = Matrix<3, 6>::Zero();
  Matrix<3, 6> shift_by_gyro = Matrix<3, 6>::Zero();
  Matrix3 shift_by_accelerometer = Matrix3::Zero();

  /// Both biases are turned and summed alike.
  [[nodiscard]] Matrix3 speed_by_accelerometer() const { return turn_by_gyro.leftCols<3>(); }

  void add(const Pose3::Quaternion& attitude, const Vector3& turn_rate, const Vector3& force, double step) {
    const Matrix3 axes = attitude.toRotationMatrix() * step;
    for (int column = 0; column < 6; ++column) {
      const Vector3 turned = axes.col(column % 3) * (column < 3 ? -1 : turn_rate[column - 3]);
      const Vector3 middle = turn_by_gyro.col(column) + turned / 2;
      const Vector3 pushed = middle.cross(force) * step;
      if (column < 3) shift_by_accelerometer.col(column) += middle * step;
      turn_by_gyro.col(column) += turned;
      shift_by_gyro.col(column) += (speed_by_gyro.col(column) + pushed / 2) * step;
      speed_by_gyro.col(column) += pushed;
    }
  }
};

/// The readings at the two ends of a step, along the world's axes, which say what a clock offset does to it.
/// There are none if they change by no more than noise, from which a filter would learn an offset, or are
/// not sound.
inline std::optional<std::array<ImuMeans, 2>> ends_of_step(const InertialState& start,
                                                           const InertialState& end, const ImuSpan& span,
                                                           const ImuLog& log) {
  constexpr double clear_change = 25;  // variances of one axis, which noise in all three seldom reaches
  const double offset = start.imu.clock_offset;
  if (!log.between(std::min(start.time, end.time) - offset - imu_smoothing,
                   std::max(start.time, end.time) - offset + imu_smoothing)
           .sound())
    return std::nullopt;
  const auto in_world = [&](const InertialState& state) {
    const ImuMeans means = means_at(log, state.imu, state.time);
    const Pose3::Quaternion attitude = motion_from(state).attitude;
    return ImuMeans{attitude * means.turn_rate, attitude * means.force};
  };
  const std::array ends{in_world(start), in_world(end)};
  const auto changes = [&](const Vector3& by, double unit, double variance) {
    const double noise = 2 * unit * unit * variance / (std::abs(end.time - start.time) * imu_smoothing);
    return by.squaredNorm() > clear_change * noise;
  };
  if (changes(ends[1].turn_rate - ends[0].turn_rate, start.imu.turn_rate_unit, span.turn_variance) ||
      changes(ends[1].force - ends[0].force, start.imu.acceleration_unit, span.speed_variance))
    return ends;  // NOLINT(performance-no-automatic-move): it owns no memory
  return std::nullopt;
}

inline Matrix<InertialStep::moving, InertialState::size> step_jacobian(
    const InertialState& start, const InertialState& end, const ImuMotion& motion, const BiasEffects& biases,
    const std::optional<std::array<ImuMeans, 2>>& ends) {
  using S = InertialState;
  const double elapsed = end.time - start.time;
  const Matrix3 before = start.T_world_sensor.rotation();
  const Matrix3 after = end.T_world_sensor.rotation();
  const auto [first, last] = ends.value_or(std::array<ImuMeans, 2>{});
  const Matrix<3, 2> fall = standard_gravity * elapsed * skew(start.up()) * start.level_axes();

  Matrix<InertialStep::moving, S::size> jacobian = Matrix<InertialStep::moving, S::size>::Identity();
  const auto block = [&](S::Part of, S::Part by) { return jacobian.block<3, 3>(of, by); };
  const auto by_offset = [&](S::Part of) { return jacobian.block<3, 1>(of, S::clock_offset); };
  jacobian.block<3, 6>(S::attitude, S::gyro_bias) = biases.turn_by_gyro;
  block(S::attitude, S::imu_turn) = before - after;
  by_offset(S::attitude) = first.turn_rate - last.turn_rate;

  block(S::speed, S::attitude) = -skew(motion.speed);
  block(S::speed, S::imu_turn) = -skew(motion.speed) * before;
  jacobian.block<3, 6>(S::speed, S::gyro_bias) = biases.speed_by_gyro;
  block(S::speed, S::accelerometer_bias) = biases.speed_by_accelerometer();
  jacobian.block<3, 2>(S::speed, S::gravity_turn) = fall;
  by_offset(S::speed) = first.force - last.force + first.turn_rate.cross(motion.speed);

  const Vector3& lever = start.imu.T_sensor_imu.translation();
  block(S::position, S::attitude) = -skew(Vector3(motion.shift + before * lever));
  block(S::position, S::speed) = elapsed * Matrix3::Identity();
  block(S::position, S::imu_turn) = -skew(motion.shift) * before;
  block(S::position, S::imu_place) = before - after;
  jacobian.block<3, 6>(S::position, S::gyro_bias) = biases.shift_by_gyro;
  block(S::position, S::accelerometer_bias) = biases.shift_by_accelerometer;
  jacobian.block<3, 2>(S::position, S::gravity_turn) = fall * elapsed / 2;
  if (ends)
    by_offset(S::position) = first.force * elapsed - motion.speed + first.turn_rate.cross(motion.shift);
  jacobian.middleRows<3>(S::position) +=
      skew(Vector3(after * lever)).lazyProduct(jacobian.middleRows<3>(S::attitude)).eval();
  return jacobian;
}

inline Matrix<InertialStep::moving> reading_noise(const InertialState& start, const InertialState& end,
                                                  const ImuSpan& span, const ImuNoise& noise) {
  using S = InertialState;
  const auto square = [](double value) { return value * value; };
  const ImuCalibration& imu = start.imu;
  const double elapsed = end.time - start.time;
  Matrix<InertialStep::moving> covariance = Matrix<InertialStep::moving>::Zero();
  const double turn =
      std::max(square(noise.gyro) * std::abs(elapsed), square(imu.turn_rate_unit) * span.turn_variance) +
      square(noise.distortion * (start.T_world_sensor.inverse() * end.T_world_sensor).angle()) +
      square(PropagationTuning::unseen_turn_rate * (span.missing + span.gyro_saturated));
  const double speed =
      std::max(square(noise.accelerometer) * std::abs(elapsed),
               square(imu.acceleration_unit) * span.speed_variance) +
      square(noise.distortion * (end.velocity - start.velocity).norm()) +
      square(PropagationTuning::unseen_force * (span.missing + span.accelerometer_saturated)) +
      square(standard_gravity * elapsed) * turn / 3;
  const auto set = [&](S::Part row, S::Part column, double value) {
    covariance.block<3, 3>(row, column).diagonal().setConstant(value);
    covariance.block<3, 3>(column, row).diagonal().setConstant(value);
  };
  set(S::attitude, S::attitude, turn);
  set(S::speed, S::speed, speed);
  set(S::position, S::speed, speed * elapsed / 2);
  set(S::position, S::position,
      speed * square(elapsed) / 3 + turn * imu.T_sensor_imu.translation().squaredNorm());
  return covariance;
}

}  // namespace detail

/// The state at another time of the sensor's clock, earlier or later.
inline InertialState propagated(const InertialState& start, const ImuLog& log, double time) {
  detail::ImuMotion motion = detail::motion_from(start);
  motion.advance(log, start.imu, start.time, time);
  return detail::moved_on(start, motion, time);
}

/// The same, with what becomes of its error.
inline InertialStep propagate(const InertialState& start, const ImuLog& log, double time,
                              const ImuNoise& noise = {}) {
  detail::ImuMotion motion = detail::motion_from(start);
  detail::BiasEffects biases;
  motion.advance(log, start.imu, start.time, time, detail::ImuMotion::fine_step,
                 [&](const auto&... step) { biases.add(step...); });
  const InertialState end = detail::moved_on(start, motion, time);
  const ImuSpan span = log.between(start.time - start.imu.clock_offset, time - start.imu.clock_offset);
  return {end, detail::step_jacobian(start, end, motion, biases, detail::ends_of_step(start, end, span, log)),
          detail::reading_noise(start, end, span, noise)};
}

/// The sensor's velocity in its own frame: a tangent per second, as `deskew` takes it.
inline Vector6 sensor_velocity(const InertialState& state, const ImuLog& log) {
  const Pose3& T_sensor_imu = state.imu.T_sensor_imu;
  const Vector3 turn_rate =
      T_sensor_imu.quaternion() * detail::means_at(log, state.imu, state.time).turn_rate;
  const Vector3 of_imu = state.T_world_sensor.quaternion().conjugate() * state.velocity;
  return (Vector6() << of_imu - turn_rate.cross(T_sensor_imu.translation()), turn_rate).finished();
}

}  // namespace wayscan
