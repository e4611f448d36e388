// The one ICP solver: reweighted Gauss-Newton that leaves alone what the geometry does not fix.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "wayscan/core/detail/compiled.hpp"
#include "wayscan/core/detail/covariance_factors.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/icp/alignment.hpp"
#include "wayscan/icp/detail/normal_equations.hpp"

namespace wayscan::detail {

struct SolverConstants {
  /// Twice the unknowns; fewer pairs fit anything.
  template <int Dim>
  static constexpr std::size_t least_pairs = 2 * pose_dof<Dim>;
  /// A surface faces a motion if its residual sees this much of the square of it: within 45 degrees.
  static constexpr double facing_share = 0.5;
  static constexpr double least_facing = 2;    ///< pairs' worth, since one may face a motion by chance
  static constexpr double no_share = 1e-9;     ///< of a motion; residuals that see less see only rounding
  static constexpr double least_lever = 1e-6;  ///< m^2; collinear points have a rotation that moves none
  /// Of all the constraint. It keeps a direction that nothing constrains from counting as a disagreement.
  static constexpr double agreement_slack = 1e-3;
  static constexpr double least_slack = 1e-12;  ///< pairs' worth, for when there are none
  /// Of the kernel's scale: after a shorter step, the pose is well within a kernel half as wide.
  static constexpr double narrowing_step = 0.2;
  /// Likewise. Pairs that swap back and forth can keep a settled pose trembling by this much.
  static constexpr double tremble = 0.05;
};

/// The pairs of two clouds, as the solver sees them.
template <int Dim>
class IcpProblem {
 public:
  /// The number of source points.
  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Pairs the points at this pose, and sums their residuals under a kernel of this scale, in m.
  virtual NormalEquations<Dim> linearize(const Pose<Dim>& T_target_source, double scale) = 0;
  /// Lets the problem update unknowns of its own after a step. Returns how far that moves the points, in m.
  virtual double follow(const Vector<pose_dof<Dim>>& /*step*/) { return 0; }
  /// The weight of the pairs whose surface squarely faces this motion, and so would show it.
  [[nodiscard]] virtual double facing(const Vector<pose_dof<Dim>>& motion) const = 0;
  /// Judges the pairs of the last linearization.
  [[nodiscard]] virtual Evidence<Dim> evidence(double inlier_distance) const = 0;
  /// Of the prior, if a filter has one; in the units of the solver's own covariance.
  [[nodiscard]] virtual std::optional<Matrix<pose_dof<Dim>>> prior_covariance() const { return std::nullopt; }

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
    for (int i = 0; i < dof; ++i) metric_(i, i) += SolverConstants::least_lever * weight_;
    const EigenPairs<dof> pairs = eigen_pairs<dof>(equations.hessian, metric_);
    directions_ = pairs.vectors;
    shares_ = pairs.values;
    // Noise in many normals gives as small a share as one signpost does, but only the signpost faces it.
    const auto unseen = [&](int i) {
      return shares_[i] < SolverConstants::no_share ||
             (shares_[i] < weak_share && problem.facing(direction(i)) < SolverConstants::least_facing);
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
    const Vector<dof> pull = product<dof, dof, 1>(metric_, to_prior);
    for (int i = 0; i < dof; ++i) {
      const Vector<dof> along = direction(i);
      const double prior = along.dot(pull);
      const double share = std::max(shares_[i], prior_share);
      sum += (i < weak_ ? prior : ((share - shares_[i]) * prior - along.dot(gradient)) / share) * along;
    }
    return sum;
  }

  /// How far a step moves the points, in m (RMS).
  [[nodiscard]] double motion(const Vector<dof>& step) const {
    return std::sqrt(step.dot(product<dof, dof, 1>(metric_, step)) / weight_);
  }

  [[nodiscard]] Matrix<dof> covariance(double residual_variance) const {
    Matrix<dof> sum = Matrix<dof>::Zero();
    for (int i = 0; i < dof; ++i)
      add_outer<dof>(sum, &directions_(0, i),
                     i < weak_ ? unknown_variance * weight_ : residual_variance / shares_[i]);
    return sum;
  }

  [[nodiscard]] WeakDirections<Dim> weak_directions() const {
    WeakDirections<Dim> result(dof, weak_);
    for (int i = 0; i < weak_; ++i) std::copy_n(direction(i).normalized().data(), dof, &result(0, i));
    return result;
  }

 private:
  [[nodiscard]] Vector<dof> direction(int i) const { return Vector<dof>(&directions_(0, i)); }

  Matrix<dof> metric_ = Matrix<dof>::Identity();
  Matrix<dof> directions_ = Matrix<dof>::Identity();
  Vector<dof> shares_ = Vector<dof>::Zero();
  double weight_ = 1;
  int weak_ = dof;
};

template <int Dim>
Fit judge(const Evidence<Dim>& evidence, std::size_t points) {
  double slack = SolverConstants::least_slack;
  for (int i = 0; i < Dim; ++i) slack += SolverConstants::agreement_slack * evidence.paired(i, i);
  Matrix<Dim> paired = evidence.paired;
  Matrix<Dim> inlier = evidence.inlier;
  for (int i = 0; i < Dim; ++i) {
    paired(i, i) += slack;
    inlier(i, i) += slack;
  }
  return {
      .inliers = evidence.inliers,
      .rmse = std::sqrt(evidence.inlier_square_error / std::max(1.0, static_cast<double>(evidence.inliers))),
      .overlap = static_cast<double>(evidence.partners) / static_cast<double>(points),
      .agreement = std::clamp(eigen_pairs<Dim>(inlier, paired).values[0], 0.0, 1.0),
      .support = std::max(0.0, eigen_pairs<Dim>(evidence.inlier).values[0]) / static_cast<double>(points),
  };
}

inline void require_valid(const SolverOptions& options) {
  require_positive(options.first_scale, "the kernel's first scale");
  require_positive(options.last_scale, "the kernel's last scale");
  require_positive(options.tolerance, "the solver's tolerance");
  require(options.max_iterations > 0, "the solver needs at least one iteration");
}

/// A Kalman update of the prior by the pose that the pairs lead to, both as steps from the present pose. A
/// prior that they contradict gives way, as with Student's t.
template <int Size>
Vector<Size> fused_step(const Vector<Size>& to_prior, Matrix<Size> prior, const Vector<Size>& measured,
                        const Matrix<Size>& noise) {
  const Vector<Size> innovation = measured - to_prior;
  prior *= std::max(1.0, innovation.dot(SymmetricFactor<Size>(prior + noise).solve(innovation)) / Size);
  return to_prior + product<Size, Size, 1>(prior, SymmetricFactor<Size>(prior + noise).solve(innovation));
}

/// Starts at `initial`. Weak directions are taken from `prior`.
template <int Dim>
Alignment<Dim> solve(IcpProblem<Dim>& problem, const Pose<Dim>& initial, const Pose<Dim>& prior,
                     const SolverOptions& options, const StoppingRule& stop = {}) {
  constexpr std::size_t min_pairs = SolverConstants::least_pairs<Dim>;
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
  const auto prior_covariance = problem.prior_covariance();
  Pose<Dim> own_pose;  // at which the pairs alone would come to rest
  const auto own_covariance = [&] {
    const double variance =
        std::max(equations.square_error / equations.weight(), std::pow(options.tolerance, 2));
    return seen.covariance(CovarianceFactors::icp_pairs * variance);
  };
  int weak = 0;  // only grows once the kernel is narrow, so that a borderline direction can't oscillate
  while (result.iterations < options.max_iterations) {
    ++result.iterations;
    equations = problem.linearize(pose, scale);
    if (equations.pairs < min_pairs || !(equations.weight() > 0)) return failure(MatchStatus::no_overlap);
    seen = {problem, equations, options.weak_share, weak};
    const auto to_prior = (pose.inverse() * prior).log();
    auto step = seen.step(equations.gradient, to_prior, options.prior_share);
    own_pose = pose * Pose<Dim>::exp(step);
    if (prior_covariance)
      step = fused_step<pose_dof<Dim>>(to_prior, *prior_covariance, step, own_covariance());
    pose = prior_covariance ? pose * Pose<Dim>::exp(step) : own_pose;
    motion = seen.motion(step) + problem.follow(step);
    const IcpIteration done{result.iterations, motion, std::sqrt(equations.square_error / equations.weight()),
                            equations.pairs, scale <= options.last_scale};
    if (stop ? stop(done) : SmallStep{options.tolerance}(done)) break;
    if (done.narrow) weak = seen.weak();
    if (motion < SolverConstants::narrowing_step * scale) scale = std::max(scale / 2, options.last_scale);
  }

  result.fit = judge(problem.evidence(options.last_scale), problem.size());
  pose = own_pose;
  result.covariance = own_covariance();
  result.weak_directions = seen.weak_directions();
  if (result.fit.overlap < options.min_overlap) {
    result.status = MatchStatus::no_overlap;
    pose = prior;
  } else if (2 * seen.weak() >= pose_dof<Dim>) {
    result.status = MatchStatus::degenerate;
  } else if (result.fit.agreement < options.min_agreement) {
    result.status = MatchStatus::poor_fit;
  } else {
    const bool settled =
        scale <= options.last_scale && motion < std::max(options.tolerance, SolverConstants::tremble * scale);
    result.status = settled ? MatchStatus::converged : MatchStatus::not_converged;
  }
  return result;
}

#ifdef WAYSCAN_CORE
extern template Alignment2 solve(IcpProblem<2>&, const Pose2&, const Pose2&, const SolverOptions&,
                                 const StoppingRule&);
extern template Alignment3 solve(IcpProblem<3>&, const Pose3&, const Pose3&, const SolverOptions&,
                                 const StoppingRule&);
#endif

}  // namespace wayscan::detail
