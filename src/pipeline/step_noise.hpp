#pragma once

#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

inline Matrix6 pose_variances(double metres, double tilt, double yaw) {
  return Vector6{{metres, metres, metres, tilt, tilt, yaw}}.cwiseAbs2().asDiagonal();
}

/// A match's covariance lacks the bias that builds up along a drive, and where it is unknown the prediction
/// still holds roughly.
inline Matrix6 step_noise(const OdometryStep& step) {
  const double length = step.T_previous_sensor.translation().norm();
  const Matrix6 predicted = pose_variances(0.1 + length / 4, radians(2), radians(2));
  const Matrix6 bounded =
      step.covariance - step.covariance * (step.covariance + predicted).ldlt().solve(step.covariance);
  return (bounded + bounded.transpose()) / 2 +
         (length + 1e-3) * pose_variances(0.01, radians(0.03), radians(0.02));
}

}  // namespace wayscan::detail
