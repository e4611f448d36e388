#pragma once

#include "pipeline/planar.hpp"
#include "wayscan/core/detail/symmetric.hpp"

namespace wayscan::detail {

inline constexpr std::array height_and_tilt_axes{2, 3, 4};

/// A Kalman update of a pose's height, roll and pitch, which trusts a surprising measurement less. It clears
/// the rest of the covariance.
inline void correct_height_and_tilt(Pose3& pose, Matrix6& covariance, const Pose3& measured,
                                    const Matrix6& measured_covariance) {
  constexpr auto axes = height_and_tilt_axes;
  const Vector3 innovation = (moved_to(pose, to_2d(measured)).inverse() * measured).log()(axes);
  const Matrix3 prior = covariance(axes, axes);
  Matrix3 noise = measured_covariance(axes, axes);
  noise *= std::max(1.0, innovation.dot(SymmetricFactor<3>(prior + noise).solve(innovation)) / default_gate);
  const Matrix3 gain = SymmetricFactor<3>(prior + noise).solve<3>(prior).transpose();
  Vector6 correction = Vector6::Zero();
  correction(axes) = gain * innovation;
  pose = pose * Pose3::exp(correction);
  covariance.setZero();
  covariance(axes, axes) = (Matrix3::Identity() - gain) * prior;
}

}  // namespace wayscan::detail
