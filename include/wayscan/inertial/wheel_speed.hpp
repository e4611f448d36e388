#pragma once

#include "wayscan/inertial/inertial_filter.hpp"

namespace wayscan {

/// Corrects a filter by the forward `speed` of a vehicle's base at the filter's time, in m/s. Returns false
/// if the wheels seem to slip, and then leaves it as it is.
inline bool correct_speed(InertialFilter& filter, const ImuLog& log, double speed,
                          const Pose3& T_base_sensor = {}) {
  constexpr double least_sigma = 0.05;  // m/s
  constexpr double sigma_share = 0.01;  // of the speed
  constexpr double slip = 9;            // squared standard deviations
  const InertialState& state = filter.state();
  const double expected = T_base_sensor.adjoint().row(0).dot(sensor_velocity(state, log));
  const Vector3 forward = (state.T_world_sensor * T_base_sensor.inverse()).quaternion() * Vector3::UnitX();
  InertialState::Error jacobian = InertialState::Error::Zero();
  jacobian.segment<3>(InertialState::speed) = state.wheel_scale * forward;
  jacobian.segment<3>(InertialState::attitude) = state.wheel_scale * forward.cross(state.velocity);
  jacobian[InertialState::wheel] = expected;
  const double sigma = least_sigma + sigma_share * std::abs(speed);
  return filter.update<1>(Vector<1>(speed - state.wheel_scale * expected), jacobian, Matrix<1>(sigma * sigma),
                          slip);
}

}  // namespace wayscan
