#pragma once

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/inertial/detail/integration.hpp"

namespace wayscan {

/// The motion of a sensor that has an IMU tied to it. It holds the pose and the time of that sensor and not
/// of the IMU, so that the extrinsic and the clock offset show only where the motion changes.
struct InertialState {
  /// Where each part lies in an error. Positions and turns are along the world's axes, and those of gravity
  /// and tilt about two level axes.
  enum Part : int {
    position = 0,
    attitude = 3,
    speed = 6,
    gyro_bias = 9,
    gyro_scale = 12,
    accelerometer_bias = 15,
    gravity_turn = 18,
    map_tilt = 20,
    map_rise = 22,
    map_bend = 23,
    clock_offset = 24,
    imu_turn = 25,
    imu_place = 28,
    wheel = 31,
    size = 32,
  };
  using Error = Vector<size>;

  double time = 0;  ///< s, on the sensor's clock
  Pose3 T_world_sensor{};
  Vector3 velocity = Vector3::Zero();  ///< m/s, of the IMU, in the world frame
  ImuCalibration imu{};
  Pose3::Quaternion R_world_level = Pose3::Quaternion::Identity();  ///< z of the level frame points up
  /// rad, about the level axes: how far the world frame has tilted, if it is that of a map which drifts.
  Vector2 tilt = Vector2::Zero();
  double rise = 0;         ///< m of height, which that tilt has added over the last hundred metres or so
  double bend = 0;         ///< rad/m, by which such a map pitches along the way
  double wheel_scale = 1;  ///< the speed that the wheels show, over the true one

  [[nodiscard]] Vector3 up() const { return R_world_level * Vector3::UnitZ(); }
  [[nodiscard]] Matrix<3, 2> level_axes() const { return R_world_level.toRotationMatrix().leftCols<2>(); }

  [[nodiscard]] InertialState plus(const Error& error) const {
    const auto moved = [&](const Pose3& pose, Part shift, Part turn) {
      return Pose3(detail::rotation_by(error.segment<3>(turn)) * pose.quaternion(),
                   pose.translation() + error.segment<3>(shift));
    };
    InertialState sum = *this;
    sum.T_world_sensor = moved(T_world_sensor, position, attitude);
    sum.velocity += error.segment<3>(speed);
    sum.imu.gyro_bias += error.segment<3>(gyro_bias);
    sum.imu.gyro_scale += error.segment<3>(gyro_scale);
    sum.imu.accelerometer_bias += error.segment<3>(accelerometer_bias);
    sum.R_world_level =
        (detail::rotation_by(level_axes() * error.segment<2>(gravity_turn)) * R_world_level).normalized();
    sum.tilt += error.segment<2>(map_tilt);
    sum.rise += error[map_rise];
    sum.bend += error[map_bend];
    sum.imu.clock_offset += error[clock_offset];
    sum.imu.T_sensor_imu = moved(imu.T_sensor_imu, imu_place, imu_turn);
    sum.wheel_scale += error[wheel];
    return sum;
  }
};

namespace detail {

/// InertialState::rise after a further `way` on a map with this tilt. It is linear in both.
inline double rise_after(double rise, const InertialState& state, const Vector2& tilt, const Vector3& way) {
  constexpr double memory = 150;  // m; a height that is revised from further back would jump
  return rise * std::exp(-way.norm() / memory) + (state.level_axes() * tilt).cross(way).dot(state.up());
}

/// Takes a tangent of a pose to an error of its position and attitude along the world's axes.
inline Matrix6 to_world_axes(const Pose3& pose) {
  return Pose3(pose.quaternion(), Vector3::Zero()).adjoint();
}

}  // namespace detail

struct InertialEstimate {
  InertialState state{};
  Matrix<InertialState::size> covariance = Matrix<InertialState::size>::Zero();

  /// In the sensor's frame, as that of any pose.
  [[nodiscard]] Matrix6 pose_covariance() const {
    return detail::congruent<6>(detail::to_world_axes(state.T_world_sensor.inverse()),
                                covariance.topLeftCorner<6, 6>());
  }

  /// Makes a part of the state independent of the others, with this standard deviation along each axis.
  void set_sigma(InertialState::Part part, int axes, double sigma) {
    covariance.middleRows(part, axes).setZero();
    covariance.middleCols(part, axes).setZero();
    covariance.diagonal().segment(part, axes).setConstant(sigma * sigma);
  }
};

}  // namespace wayscan
