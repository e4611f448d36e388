// The camera's motion from matches.
#pragma once

#include "wayscan/core/detail/random.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/stereo/detail/matching.hpp"

namespace wayscan::detail {

struct CameraMotionConstants {
  static constexpr double damping = 1e-2;  ///< per m^2 and rad^2; it holds what the matches leave open

  // RANSAC.
  static constexpr double rough_error = 2;  ///< pixels, which features at whole ones explain
  /// On top; the further a point moves, the more its depth counts.
  static constexpr double error_per_flow = 0.03;
  static constexpr int sample_iterations = 5;  ///< of Gauss-Newton, which starts near, at the prediction
  static constexpr int most_draws = 400;  ///< which bounds the time where under a third of the matches agree
  /// To be met among the draws, as three noisy points give a poor motion.
  static constexpr double clean_samples = 12;

  // The refinement.
  static constexpr int depth_passes = 2;       ///< the second linearizes at the depth that the first found
  static constexpr int iterations = 12;        ///< at most, which bounds the time
  static constexpr int gentle_iterations = 2;  ///< with Cauchy's kernel, which still pulls from further off
  static constexpr double kernel_square = 12;  ///< variances; true matches seldom err by more
  /// Variances, which about 999 of 1000 true errors in three dimensions stay under.
  static constexpr double inlier_square = 16;
  static constexpr double settled = 0.01;  ///< variances: a step of a tenth of the motion's sigma
};

struct CameraMotion {
  Pose3 T_after_before{};
  Matrix6 information = Matrix6::Zero();  ///< of delta in exp(delta) * T_after_before
  std::size_t inliers = 0;
  double rmse = 0;  ///< pixels
};

/// A match's error, with its depth at its best and eliminated.
struct MatchError {
  Vector3 residual;  // pixels
  Matrix3 information;
  Matrix<3, 6> jacobian;
  Sighting point;  // the earlier one, at that depth

  MatchError(const CircularMatch& match, const Reprojection& motion) : point(match.before) {
    for (int pass = 0; pass < CameraMotionConstants::depth_passes; ++pass) {
      const Matrix<3, 7> full = motion.jacobian(point);
      const Vector3 pull = match.after_information * full.col(6);
      const double stiffness = match.before_information + pull.dot(full.col(6));
      residual = match.after - motion(point) + full.col(6) * (point.z() - match.before.z());
      information = match.after_information - pull * pull.transpose() / stiffness;
      jacobian = full.leftCols<6>();
      point.z() = match.before.z() + pull.dot(residual) / stiffness;
    }
  }

  /// In variances. NaN for a point behind the camera.
  [[nodiscard]] double square() const { return residual.dot(information * residual); }
};

/// The squared error in pixels, over what whole pixels explain.
inline double rough_square(const CircularMatch& match, const Reprojection& motion) {
  const Vector3 error = match.after - motion(match.before);
  const double flow = (match.after - match.before).head<2>().norm();
  return error.squaredNorm() /
         std::pow(CameraMotionConstants::rough_error + CameraMotionConstants::error_per_flow * flow, 2);
}

/// One Gauss-Newton step. Along what the matches leave open, the motion stays as it is.
inline Vector6 solve_step(const Matrix6& hessian, const Vector6& gradient) {
  return SymmetricFactor<6>(hessian + CameraMotionConstants::damping * Matrix6::Identity()).solve(gradient);
}

inline Pose3 fit_three(std::span<const CircularMatch> matches, const StereoCamera& camera, Pose3 pose,
                       Random& random) {
  const std::array drawn{random.index(matches.size()), random.index(matches.size()),
                         random.index(matches.size())};
  for (int iteration = 0; iteration < CameraMotionConstants::sample_iterations; ++iteration) {
    const Reprojection motion(camera, pose);
    Matrix6 hessian = Matrix6::Zero();
    Vector6 gradient = Vector6::Zero();
    for (const std::size_t i : drawn) {
      const Matrix<3, 6> jacobian = motion.jacobian(matches[i].before).leftCols<6>();
      hessian += jacobian.transpose() * jacobian;
      gradient += jacobian.transpose() * (matches[i].after - motion(matches[i].before));
    }
    if (!gradient.allFinite()) break;
    pose = Pose3::exp(solve_step(hessian, gradient)) * pose;
  }
  return pose;
}

/// Whether a match that is good to a pixel agrees with a motion.
inline bool agrees(const CircularMatch& match, const Reprojection& motion) {
  return rough_square(match, motion) < 1;
}

/// RANSAC on three matches at a time. The prediction competes too.
inline Pose3 sample_motion(std::span<const CircularMatch> matches, const StereoCamera& camera,
                           const Pose3& predicted, Random& random) {
  const auto support = [&](const Pose3& pose) {
    const Reprojection motion(camera, pose);
    double sum = 0;
    for (const CircularMatch& match : matches) sum += std::fmax(1 - rough_square(match, motion), 0);
    return sum;
  };
  Pose3 best = predicted;
  double most = support(best);
  for (int draw = 0; draw < CameraMotionConstants::most_draws && !matches.empty(); ++draw) {
    if (draw * std::pow(most / static_cast<double>(matches.size()), 3) > CameraMotionConstants::clean_samples)
      break;
    const Pose3 pose = fit_three(matches, camera, predicted, random);
    if (const double score = support(pose); score > most) std::tie(best, most) = std::pair(pose, score);
  }
  return best;
}

/// Minimizes the reprojection error in all four images, over the motion and each point's depth.
inline CameraMotion refine_motion(std::span<const CircularMatch> matches, const StereoCamera& camera,
                                  const Pose3& start) {
  using C = CameraMotionConstants;
  CameraMotion result{start};
  for (int iteration = 0; iteration < C::iterations; ++iteration) {
    const Reprojection motion(camera, result.T_after_before);
    result = {result.T_after_before};
    Vector6 gradient = Vector6::Zero();
    for (const CircularMatch& match : matches) {
      const MatchError error(match, motion);
      const double square = error.square();
      if (!std::isfinite(square)) continue;
      const RobustKernel kernel =
          iteration < C::gentle_iterations ? RobustKernel::cauchy : RobustKernel::geman_mcclure;
      const Matrix<6, 3> weighted =
          robust_weight(kernel, square / C::kernel_square) * error.jacobian.transpose() * error.information;
      result.information += weighted * error.jacobian;
      gradient += weighted * error.residual;
      if (square > C::inlier_square) continue;
      ++result.inliers;
      result.rmse += error.residual.squaredNorm();
    }
    const Vector6 step = solve_step(result.information, gradient);
    result.T_after_before = Pose3::exp(step) * result.T_after_before;
    if (iteration >= C::gentle_iterations && step.dot(gradient) < C::settled) break;
  }
  result.rmse = std::sqrt(result.rmse / std::max(static_cast<double>(result.inliers), 1.0));
  return result;
}

}  // namespace wayscan::detail
