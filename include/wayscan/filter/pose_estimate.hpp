#pragma once

#include <Eigen/Cholesky>

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/pose2.hpp"

namespace wayscan {

/// A pose or a motion in the plane, with its uncertainty.
struct PoseEstimate {
  Pose2 pose{};
  Matrix3 covariance = Matrix3::Zero();

  /// The squared Mahalanobis distance to an independent estimate of the same pose.
  [[nodiscard]] double surprise(const PoseEstimate& other) const {
    const Vector3 difference = (pose.inverse() * other.pose).log();
    return difference.dot(detail::SymmetricFactor<3>(covariance + other.covariance).solve(difference));
  }

  /// The best estimate from both.
  [[nodiscard]] PoseEstimate fused(const PoseEstimate& other) const {
    const Matrix3 gain =
        detail::SymmetricFactor<3>(covariance + other.covariance).solve<3>(covariance).transpose();
    const Matrix3 kept = Matrix3::Identity() - gain;
    return {pose * Pose2::exp(gain * (pose.inverse() * other.pose).log()),
            kept * covariance * kept.transpose() + gain * other.covariance * gain.transpose()};
  }

  /// After an independent motion.
  PoseEstimate operator*(const PoseEstimate& motion) const {
    const Matrix3 carry = motion.pose.inverse().adjoint();
    return {pose * motion.pose, carry * covariance * carry.transpose() + motion.covariance};
  }
};

/// The surprise that 999 of 1000 true measurements stay under.
inline constexpr double default_gate = 16.27;

}  // namespace wayscan
