// Hand-eye calibration: A * X = X * B for the two sensors' motions over the same second.
#pragma once

#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/fusion/detail/stamps.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

struct MotionPair {
  Pose3 a;
  Pose3 b;

  [[nodiscard]] Vector6 error(const Pose3& T_a_b) const {
    return (a.inverse() * T_a_b * b * T_a_b.inverse()).log();
  }
};

/// Without those at rest, which agree under any mounting.
inline std::vector<MotionPair> motion_pairs(const Trajectory& a, const Trajectory& b) {
  constexpr std::size_t most = 1000;
  const auto per_second = static_cast<std::size_t>(std::clamp(1.05 / usual_period(a.times), 1.0, 1e4));
  const std::size_t span = std::min(per_second, a.size() / 10 + 1);
  std::vector<MotionPair> pairs;
  for (std::size_t i = 0; i + span < a.size(); i += std::max(span, a.size() / most)) {
    const MotionPair pair{a.poses[i].inverse() * a.poses[i + span], b.poses[i].inverse() * b.poses[i + span]};
    if (pair.a.translation().norm() > 0.02 || pair.a.angle() > 0.01) pairs.push_back(pair);
  }
  return pairs;
}

/// Matches the axes of the turns and the directions of travel. The least rotation wins a tie.
inline Pose3 rough_mounting(std::span<const MotionPair> pairs) {
  Matrix3 products = 1e-6 * Matrix3::Identity();
  for (const auto& [a, b] : pairs) {
    products += 4 * a.log().tail<3>() * b.log().tail<3>().transpose();
    products +=
        a.translation() * b.translation().transpose() / (1 + a.translation().norm() * b.translation().norm());
  }
  return {best_rotation(products), Vector3::Zero()};
}

/// The size of error, in m and rad, that most pairs stay under.
inline Vector2 usual_errors(std::span<const MotionPair> pairs, const Pose3& T_a_b) {
  std::vector<double> metres;
  std::vector<double> angles;
  for (const MotionPair& pair : pairs) {
    const Vector6 error = pair.error(T_a_b);
    metres.push_back(error.head<3>().norm());
    angles.push_back(error.tail<3>().norm());
  }
  return {std::max(quantile(std::span(metres), 0.8), 1e-3), std::max(quantile(std::span(angles), 0.8), 1e-4)};
}

/// One robust Gauss-Newton step. Returns the information of delta in exp(delta) * T_a_b.
inline Matrix6 improve_mounting(std::span<const MotionPair> pairs, Pose3& T_a_b) {
  constexpr double independent_pairs = 50;  // odometry's errors are biased, so more pairs add little
  const Vector2 usual = usual_errors(pairs, T_a_b);
  Vector6 scale;
  scale << Vector3::Constant(1.5 / usual.x()), Vector3::Constant(1.5 / usual.y());
  Matrix6 information = Matrix6::Zero();
  Vector6 gradient = Vector6::Zero();
  for (const MotionPair& pair : pairs) {
    const Vector6 error = scale.cwiseProduct(pair.error(T_a_b));
    const Matrix6 jacobian = scale.asDiagonal() * (pair.a.inverse().adjoint() - Matrix6::Identity());
    const double weight = robust_weight(RobustKernel::cauchy, error.squaredNorm() / 9) *
                          std::min(independent_pairs / static_cast<double>(pairs.size()), 1.0);
    information += weight * jacobian.transpose() * jacobian;
    gradient += weight * jacobian.transpose() * error;
  }
  constexpr double lever_prior = 0.5;  // per square metre: sensors sit near each other
  information.diagonal() += (Vector6() << Vector3::Constant(lever_prior), Vector3::Constant(100)).finished();
  gradient.head<3>() += lever_prior * T_a_b.translation();
  T_a_b = Pose3::exp(SymmetricFactor<6>(information).solve(-gradient)) * T_a_b;
  return information;
}

inline std::vector<Vector3> axes_beyond(const Matrix3& covariance, double sigma) {
  const auto [variances, directions] = eigen_pairs<3>(covariance);
  std::vector<Vector3> axes;
  for (int i = 2; i >= 0 && variances[i] > sigma * sigma; --i) axes.emplace_back(directions.col(i));
  return axes;
}

/// How far two sensors' motions over a second usually differ under a mounting, in m.
inline double mounting_misfit(const Trajectory& a, const Trajectory& b, const Pose3& T_a_b) {
  const std::vector<MotionPair> pairs = motion_pairs(a, b);
  return pairs.empty() ? 0 : usual_errors(pairs, T_a_b).x();
}

template <class Ready>
Mounting solve_mounting(const Trajectory& a, const Trajectory& b) {
  require(a.size() == b.size(), "the trajectories must have equally many poses");
  const std::vector<MotionPair> pairs = motion_pairs(a, b);
  if (pairs.size() < 3) {
    const std::vector<Vector3> all{Vector3::UnitX(), Vector3::UnitY(), Vector3::UnitZ()};
    return {{}, all, all};
  }
  Pose3 T_a_b = rough_mounting(pairs);
  Matrix6 information;
  for (int iteration = 0; iteration < 20; ++iteration) information = improve_mounting(pairs, T_a_b);
  const Matrix6 covariance = SymmetricFactor<6>(information).inverse();
  Mounting result{T_a_b, axes_beyond(covariance.bottomRightCorner<3, 3>(), radians(2)),
                  axes_beyond(covariance.topLeftCorner<3, 3>(), 0.3)};
  Vector3 lever = T_a_b.translation();
  for (const Vector3& axis : result.open_translations) lever -= axis * axis.dot(lever);
  result.T_a_b = {T_a_b.quaternion(), lever};

  // A steady arc can be explained by some mounting whatever the two say, so a small one must be well fixed.
  const bool explains = usual_errors(pairs, result.T_a_b).x() < usual_errors(pairs, {}).x() / 2;
  const bool fixed = result.open_rotations.empty() && result.open_translations.size() <= 1;
  result.needed = explains && (fixed || T_a_b.angle() > radians(20));
  return result;
}

}  // namespace wayscan::detail
