// Hand-eye calibration: A * X = X * B for the two sensors' motions over the same second.
#pragma once

#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/fusion/detail/stamps.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

struct MountingConstants {
  // The motions.
  static constexpr double duration = 1.05;  ///< s: a second, and a little so that rounding down loses no pose
  static constexpr double most_span = 1e4;  ///< poses in a motion, should the stamps hardly advance
  static constexpr std::size_t parts = 10;  ///< a short recording is cut into about this many
  static constexpr std::size_t most_pairs = 1000;  ///< roughly, which bounds the time
  static constexpr std::size_t least_pairs = 3;    ///< two turns fix a mounting, with none to check it
  static constexpr double resting_way = 0.02;      ///< m; at rest, the two agree under any mounting
  static constexpr double resting_angle = 0.01;    ///< rad, likewise

  // The fit.
  static constexpr double tie_break = 1e-6;  ///< of a pair's weight, for the least rotation
  /// Per rad^2: a turn of half a radian counts as a long way's direction.
  static constexpr double turn_weight = 4;
  static constexpr double usual_quantile = 0.8;      ///< of the errors; a fifth of the pairs may be wrong
  static constexpr double least_shift_error = 1e-3;  ///< m, so that exact inputs have a finite weight
  static constexpr double least_turn_error = 1e-4;   ///< rad, likewise
  static constexpr double usual_sigmas = 1.5;        ///< standard deviations that the usual error counts as
  static constexpr double kernel_square = 9;       ///< variances; at three sigmas, a pair has half its weight
  static constexpr double independent_pairs = 50;  ///< odometry's errors are biased, so more pairs add little
  static constexpr double lever_prior = 0.5;       ///< per m^2: sensors sit near each other
  static constexpr double turn_damping = 100;  ///< per rad^2; it holds a rotation that the motion leaves open
  /// The weights follow the errors, which takes more steps than a plain fit.
  static constexpr int iterations = 20;

  // The verdict.
  /// The sigma from which an axis is open; the damping alone leaves 5.7 degrees.
  static constexpr double open_rotation = radians(2);
  static constexpr double open_translation = 0.3;  ///< m, likewise; the prior alone leaves 1.4 m
  static constexpr double plainly_better = 2;      ///< times less error, which noise alone seldom gives
  /// More than drift explains, so it need not be well fixed.
  static constexpr double plain_rotation = radians(20);
};

struct MotionPair {
  Pose3 a;
  Pose3 b;

  [[nodiscard]] Vector6 error(const Pose3& T_a_b) const {
    return (a.inverse() * T_a_b * b * T_a_b.inverse()).log();
  }
};

/// Without those at rest.
inline std::vector<MotionPair> motion_pairs(const Trajectory& a, const Trajectory& b) {
  using C = MountingConstants;
  const auto per_second =
      static_cast<std::size_t>(std::clamp(C::duration / usual_period(a.times), 1.0, C::most_span));
  const std::size_t span = std::min(per_second, a.size() / C::parts + 1);
  std::vector<MotionPair> pairs;
  for (std::size_t i = 0; i + span < a.size(); i += std::max(span, a.size() / C::most_pairs)) {
    const MotionPair pair{a.poses[i].inverse() * a.poses[i + span], b.poses[i].inverse() * b.poses[i + span]};
    if (pair.a.translation().norm() > C::resting_way || pair.a.angle() > C::resting_angle)
      pairs.push_back(pair);
  }
  return pairs;
}

/// Matches the axes of the turns and the directions of travel. The least rotation wins a tie.
inline Pose3 rough_mounting(std::span<const MotionPair> pairs) {
  Matrix3 products = MountingConstants::tie_break * Matrix3::Identity();
  for (const auto& [a, b] : pairs) {
    products += MountingConstants::turn_weight * a.log().tail<3>() * b.log().tail<3>().transpose();
    products +=
        a.translation() * b.translation().transpose() / (1 + a.translation().norm() * b.translation().norm());
  }
  return {best_rotation(products), Vector3::Zero()};
}

/// The size of error, in m and rad, that most pairs stay under.
inline Vector2 usual_errors(std::span<const MotionPair> pairs, const Pose3& T_a_b) {
  using C = MountingConstants;
  std::vector<double> metres;
  std::vector<double> angles;
  for (const MotionPair& pair : pairs) {
    const Vector6 error = pair.error(T_a_b);
    metres.push_back(error.head<3>().norm());
    angles.push_back(error.tail<3>().norm());
  }
  return {std::max(quantile(std::span(metres), C::usual_quantile), C::least_shift_error),
          std::max(quantile(std::span(angles), C::usual_quantile), C::least_turn_error)};
}

/// One robust Gauss-Newton step. Returns the information of delta in exp(delta) * T_a_b.
inline Matrix6 improve_mounting(std::span<const MotionPair> pairs, Pose3& T_a_b) {
  using C = MountingConstants;
  const Vector2 usual = usual_errors(pairs, T_a_b);
  Vector6 scale;
  scale << Vector3::Constant(C::usual_sigmas / usual.x()), Vector3::Constant(C::usual_sigmas / usual.y());
  Matrix6 information = Matrix6::Zero();
  Vector6 gradient = Vector6::Zero();
  for (const MotionPair& pair : pairs) {
    const Vector6 error = scale.cwiseProduct(pair.error(T_a_b));
    const Matrix6 jacobian = scale.asDiagonal() * (pair.a.inverse().adjoint() - Matrix6::Identity());
    const double weight = robust_weight(RobustKernel::cauchy, error.squaredNorm() / C::kernel_square) *
                          std::min(C::independent_pairs / static_cast<double>(pairs.size()), 1.0);
    information += weight * jacobian.transpose() * jacobian;
    gradient += weight * jacobian.transpose() * error;
  }
  information.diagonal() +=
      (Vector6() << Vector3::Constant(C::lever_prior), Vector3::Constant(C::turn_damping)).finished();
  gradient.head<3>() += C::lever_prior * T_a_b.translation();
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
  using C = MountingConstants;
  require(a.size() == b.size(), "the trajectories must have equally many poses");
  const std::vector<MotionPair> pairs = motion_pairs(a, b);
  if (pairs.size() < C::least_pairs) {
    const std::vector<Vector3> all{Vector3::UnitX(), Vector3::UnitY(), Vector3::UnitZ()};
    return {{}, all, all};
  }
  Pose3 T_a_b = rough_mounting(pairs);
  Matrix6 information;
  for (int iteration = 0; iteration < C::iterations; ++iteration)
    information = improve_mounting(pairs, T_a_b);
  const Matrix6 covariance = SymmetricFactor<6>(information).inverse();
  Mounting result{T_a_b, axes_beyond(covariance.bottomRightCorner<3, 3>(), C::open_rotation),
                  axes_beyond(covariance.topLeftCorner<3, 3>(), C::open_translation)};
  Vector3 lever = T_a_b.translation();
  for (const Vector3& axis : result.open_translations) lever -= axis * axis.dot(lever);
  result.T_a_b = {T_a_b.quaternion(), lever};

  // A steady arc can be explained by some mounting whatever the two say, so a small one must be well fixed.
  const bool explains =
      usual_errors(pairs, result.T_a_b).x() < usual_errors(pairs, {}).x() / C::plainly_better;
  const bool fixed = result.open_rotations.empty() && result.open_translations.size() <= 1;
  result.needed = explains && (fixed || T_a_b.angle() > C::plain_rotation);
  return result;
}

}  // namespace wayscan::detail
