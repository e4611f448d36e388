// What every ICP match takes and returns.
#pragma once

#include <functional>

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/pose.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/core/status.hpp"

namespace wayscan {

struct SolverOptions {
  RobustKernel kernel = RobustKernel::cauchy;
  double first_scale = 0.3;  ///< m; the kernel starts this wide...
  double last_scale = 0.1;   ///< m; ...and narrows to this. Residuals below it count as inliers.
  int max_iterations = 50;
  double tolerance = 5e-4;  ///< m; stop when a step moves the points less than this (RMS)
  /// A direction is weak when the residuals see less than this share of the squared motion of the points,
  /// and next to no surface faces it.
  double weak_share = 0.003;
  double prior_share = 0;      ///< a direction that is seen less than this leans toward the prior
  double min_overlap = 0.1;    ///< see Fit
  double min_agreement = 0.3;  ///< see Fit
};

/// What the solver has done in one step.
struct IcpIteration {
  int number = 0;     ///< from 1
  double motion = 0;  ///< m, by which the step moved the points (RMS)
  double rmse = 0;    ///< m, of the weighted residuals before the step
  std::size_t pairs = 0;
  bool narrow = false;  ///< the kernel had its last scale
};

/// Is asked after each step whether to stop. A pose that had not settled by then is `not_converged`.
using StoppingRule = std::function<bool(const IcpIteration&)>;

struct SmallStep {
  double tolerance = SolverOptions{}.tolerance;  ///< m

  bool operator()(const IcpIteration& step) const { return step.narrow && step.motion < tolerance; }
};

/// How well two clouds agree at a pose.
struct Fit {
  std::size_t inliers = 0;  ///< source points that lie on the target's surfaces
  double rmse = 0;          ///< m, of the inliers
  double overlap = 0;       ///< share of the source points that have a partner
  /// Share of the constraint on translation that comes from inliers, in the direction where that is lowest.
  /// Ground and walls fit a wrong position along a street too; this does not.
  double agreement = 0;
  double support = 0;  ///< the inliers' constraint in the least constrained direction, per source point
};

/// Unit tangents as columns, the weakest first. There are none when the geometry fixes the whole pose.
template <int Dim>
using WeakDirections =
    Eigen::Matrix<double, pose_dof<Dim>, Eigen::Dynamic, Eigen::DontAlign, pose_dof<Dim>, pose_dof<Dim>>;

template <int Dim>
struct Alignment {
  MatchStatus status = MatchStatus::too_few_points;
  /// The initial guess, if the status is too_few_points or no_overlap.
  Pose<Dim> T_target_source{};
  Matrix<pose_dof<Dim>> covariance = Matrix<pose_dof<Dim>>::Identity() * unknown_variance;
  Fit fit{};
  /// Along these the pose keeps the initial guess, and the covariance is large.
  WeakDirections<Dim> weak_directions{};
  int iterations = 0;

  [[nodiscard]] bool converged() const { return status == MatchStatus::converged; }
};

using Alignment2 = Alignment<2>;
using Alignment3 = Alignment<3>;

/// The same match between other frames: a is rigidly tied to the target and b to the source.
template <int Dim>
Alignment<Dim> in_frames(Alignment<Dim> match, const Pose<Dim>& T_a_target, const Pose<Dim>& T_b_source) {
  constexpr int dof = pose_dof<Dim>;
  const auto adjoint = T_b_source.adjoint();
  match.T_target_source = T_a_target * match.T_target_source * T_b_source.inverse();
  match.covariance = detail::congruent<dof>(adjoint, match.covariance);
  for (Eigen::Index i = 0; i < match.weak_directions.cols(); ++i) {
    double* const direction = &match.weak_directions(0, i);
    const Vector<dof> moved = detail::product<dof, dof, 1>(adjoint, Vector<dof>(direction)).normalized();
    std::copy_n(moved.data(), dof, direction);
  }
  return match;
}

}  // namespace wayscan
