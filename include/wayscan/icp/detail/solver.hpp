// The one ICP solver: reweighted Gauss-Newton that leaves alone what the geometry does not fix.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "wayscan/icp/alignment.hpp"
#include "wayscan/icp/detail/normal_equations.hpp"

namespace wayscan::detail {

/// A surface faces a motion if its residual sees this much of the square of it: within 45 degrees.
inline constexpr double facing_share = 0.5;

/// The pairs of two clouds, as the solver sees them.
template <int Dim>
class IcpProblem {
 public:
  /// The number of source points.
  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Pairs the points at this pose, and sums their residuals.
  virtual NormalEquations<Dim> linearize(const Pose<Dim>& T_target_source, RobustKernel kernel,
                                         double scale) = 0;
  /// Lets the problem update unknowns of its own after a step. Returns how far that moves the points, in m.
  virtual double follow(const Vector<pose_dof<Dim>>& /*step*/) { return 0; }
  /// The weight of the pairs whose surface squarely faces this motion, and so would show it.
  [[nodiscard]] virtual double facing(const Vector<pose_dof<Dim>>& motion) const = 0;
  /// Judges the pairs of the last linearization.
  [[nodiscard]] virtual Evidence<Dim> evidence(double inlier_distance) const = 0;

 protected:
  ~IcpProblem() = default;
};

/// The Hessian's eigenvectors relative to the motion of the points. Each eigenvalue is the share of that
/// motion that the residuals see, so it does not depend on units, frames or the size of the scene.
template <int Dim>
class Observability {
 public:
  static constexpr int dof = pose_dof<Dim>;

  Observability() = default;
  Observability(const IcpProblem<Dim>& problem, const NormalEquations<Dim>& equations, double weak_share,
                int least_weak)
      : metric_(equations.motion_metric()), weight_(equations.weight()) {
    metric_.diagonal().array() += 1e-6 * weight_;  // collinear points have a rotation that moves none
    const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::Matrix<double, dof, dof>> solver(equations.hessian,
                                                                                           metric_);
    directions_ = solver.eigenvectors();
    shares_ = solver.eigenvalues();
    constexpr double min_facing = 2;
    // Noise in many normals gives as small a share as one signpost does, but only the signpost faces it.
    const auto unseen = [&](int i) {
      return shares_[i] < 1e-9 ||
             (shares_[i] < weak_share && problem.facing(directions_.col(i)) < min_facing);
    };
    weak_ = least_weak;
    while (weak_ < dof && unseen(weak_)) ++weak_;
  }

  [[nodiscard]] int weak() const { return weak_; }

  /// The Gauss-Newton step in the strong directions, and `to_prior` in the weak ones. In those that have
  /// less than `prior_share`, the prior makes up the difference.
  [[nodiscard]] Vector<dof> step(const Vector<dof>& gradient, const Vector<dof>& to_prior,
                                 double prior_share) const {
    Vector<dof> sum = Vector<dof>::Zero();
    for (int i = 0; i < dof; ++i) {
      const Vector<dof> direction = directions_.col(i);
      const double prior = direction.dot(metric_ * to_prior);
      const double share = std::max(shares_[i], prior_share);
      sum +=
          direction * (i < weak_ ? prior : ((share - shares_[i]) * prior - direction.dot(gradient)) / share);
    }
    return sum;
  }

  /// How far a step moves the points, in m (RMS).
  [[nodiscard]] double motion(const Vector<dof>& step) const {
    return std::sqrt(step.dot(metric_ * step) / weight_);
  }

  [[nodiscard]] Matrix<dof> covariance(double residual_variance) const {
    Vector<dof> variances = residual_variance * shares_.cwiseInverse();
    variances.head(weak_).setConstant(unknown_variance * weight_);
    return directions_ * variances.asDiagonal() * directions_.transpose();
  }

  [[nodiscard]] WeakDirections<Dim> weak_directions() const {
    return directions_.leftCols(weak_).colwise().normalized();
  }

 private:
  Matrix<dof> metric_ = Matrix<dof>::Identity();
  Matrix<dof> directions_ = Matrix<dof>::Identity();
  Vector<dof> shares_ = Vector<dof>::Zero();
  double weight_ = 1;
  int weak_ = dof;
};

template <int Dim>
Fit judge(const Evidence<Dim>& evidence, std::size_t points) {
  // Slack keeps a direction that nothing constrains from counting as a disagreement.
  const Matrix<Dim> slack = (1e-3 * evidence.paired.trace() + 1e-12) * Matrix<Dim>::Identity();
  const auto least = [](const Matrix<Dim>& matrix) {
    return Eigen::SelfAdjointEigenSolver<Eigen::Matrix<double, Dim, Dim>>()
        .computeDirect(matrix, Eigen::EigenvaluesOnly)
        .eigenvalues()[0];
  };
  const Matrix<Dim> whiten = Matrix<Dim>((evidence.paired + slack).llt().matrixL()).inverse();
  return {
      .inliers = evidence.inliers,
      .rmse = std::sqrt(evidence.inlier_square_error / std::max(1.0, static_cast<double>(evidence.inliers))),
      .overlap = static_cast<double>(evidence.partners) / static_cast<double>(points),
      .agreement = std::clamp(least(whiten * (evidence.inlier + slack) * whiten.transpose()), 0.0, 1.0),
      .support = std::max(0.0, least(evidence.inlier)) / static_cast<double>(points),
  };
}

inline void require_valid(const SolverOptions& options) {
  require_positive(options.first_scale, "the kernel's first scale");
  require_positive(options.last_scale, "the kernel's last scale");
  require_positive(options.tolerance, "the solver's tolerance");
  require(options.max_iterations > 0, "the solver needs at least one iteration");
}

/// Starts at `initial`. Weak directions are taken from `prior`.
template <int Dim>
Alignment<Dim> solve(IcpProblem<Dim>& problem, const Pose<Dim>& initial, const Pose<Dim>& prior,
                     const SolverOptions& options) {
  constexpr std::size_t min_pairs = 2 * pose_dof<Dim>;
  // Neighbouring residuals share their errors, so there are fewer independent ones than pairs.
  constexpr double correlation = 4.5;
  require_valid(options);
  const auto failure = [&](MatchStatus status) {
    return Alignment<Dim>{.status = status, .T_target_source = prior};
  };
  if (problem.size() < min_pairs) return failure(MatchStatus::too_few_points);

  Alignment<Dim> result{.T_target_source = initial};
  Pose<Dim>& pose = result.T_target_source;
  NormalEquations<Dim> equations;
  Observability<Dim> seen;
  double scale = std::max(options.first_scale, options.last_scale);
  double motion = 0;
  int weak = 0;  // only grows once the kernel is narrow, so that a borderline direction can't oscillate
  while (result.iterations < options.max_iterations) {
    ++result.iterations;
    equations = problem.linearize(pose, options.kernel, scale);
    if (equations.pairs < min_pairs || !(equations.weight() > 0)) return failure(MatchStatus::no_overlap);
    seen = {problem, equations, options.weak_share, weak};
    const auto step = seen.step(equations.gradient, (pose.inverse() * prior).log(), options.prior_share);
    pose = pose * Pose<Dim>::exp(step);
    motion = seen.motion(step) + problem.follow(step);
    if (scale > options.last_scale) {
      if (motion < scale / 5) scale = std::max(scale / 2, options.last_scale);
    } else {
      weak = seen.weak();
      if (motion < options.tolerance) break;
    }
  }

  result.fit = judge(problem.evidence(options.last_scale), problem.size());
  const double variance =
      std::max(equations.square_error / equations.weight(), std::pow(options.tolerance, 2));
  result.covariance = seen.covariance(correlation * variance);
  result.weak_directions = seen.weak_directions();
  if (result.fit.overlap < options.min_overlap) {
    result.status = MatchStatus::no_overlap;
    pose = prior;
  } else if (2 * seen.weak() >= pose_dof<Dim>) {
    result.status = MatchStatus::degenerate;
  } else if (result.fit.agreement < options.min_agreement) {
    result.status = MatchStatus::poor_fit;
  } else {
    // Pairs that swap back and forth can keep a settled pose trembling above the tolerance.
    const bool settled = scale <= options.last_scale && motion < std::max(options.tolerance, scale / 20);
    result.status = settled ? MatchStatus::converged : MatchStatus::not_converged;
  }
  return result;
}

extern template Alignment<2> solve(IcpProblem<2>&, const Pose2&, const Pose2&, const SolverOptions&);
extern template Alignment<3> solve(IcpProblem<3>&, const Pose3&, const Pose3&, const SolverOptions&);

}  // namespace wayscan::detail
