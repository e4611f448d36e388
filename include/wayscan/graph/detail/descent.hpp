#pragma once

#include "wayscan/graph/detail/chordal.hpp"
#include "wayscan/graph/detail/errors.hpp"
#include "wayscan/graph/optimize.hpp"

namespace wayscan::detail {

/// The cost of the graph at these poses, with every kernel `widening` times as wide.
template <int Dim>
double graph_cost(const PoseGraph<Dim>& graph, const std::vector<Pose<Dim>>& poses, double widening = 1) {
  double sum = 0;
  for_each_constraint(graph, [&](const auto& constraint) {
    const double unit = std::pow(widening * constraint.robustness.scale, 2);
    sum += unit * robust_cost(constraint.robustness.kernel, error_of(constraint, poses).chi2() / unit);
  });
  return sum;
}

/// What a descent minimizes beside the graph's constraints: here nothing.
struct NoMoreTerms {
  static double cost(const auto& /*poses*/) { return 0; }
  static void linearize(const auto& /*poses*/, auto& /*system*/, Eigen::VectorXd& /*gradient*/) {}
  static std::optional<Eigen::VectorXd> solve(auto& system, const Eigen::VectorXd& right_side,
                                              double damping) {
    return system.solve(right_side, damping);
  }
};

/// Levenberg-Marquardt, which starts as plain Gauss-Newton. The constraints may change their weights between
/// runs.
template <int Dim>
class Descent {
 public:
  Descent(const PoseGraph<Dim>& graph, const std::vector<bool>& held)
      : graph_(graph), system_(held, links_of(graph)) {}

  [[nodiscard]] int iterations() const { return iterations_; }

  /// Returns whether it converged.
  template <class Terms = NoMoreTerms>
  bool run(std::vector<Pose<Dim>>& poses, const OptimizeOptions& options, double widening = 1,
           Terms&& more = {}) {
    double cost = graph_cost(graph_, poses, widening) + more.cost(poses);
    double damping = 0;
    bool moved = true;
    for (int i = 0; i < options.max_iterations; ++i, ++iterations_) {
      if (moved) {
        linearize(poses, widening);
        more.linearize(poses, system_, gradient_);
      }
      const std::optional<Eigen::VectorXd> step = more.solve(system_, -gradient_, damping);
      if (step && -step->dot(gradient_) <= options.tolerance * cost + least_gain) return true;
      const std::vector<Pose<Dim>> next = step ? stepped(poses, *step) : poses;
      const double next_cost = graph_cost(graph_, next, widening) + more.cost(next);
      moved = next_cost < cost;
      damping = moved ? damping / damping_factor : std::max(damping_factor * damping, first_damping);
      if (!moved) continue;
      poses = next;
      cost = next_cost;
    }
    return false;
  }

 private:
  /// In cost; it ends a graph that fits exactly, where no share would.
  static constexpr double least_gain = 1e-16;
  /// Of the diagonal; more would stall a long chain's soft bends.
  static constexpr double first_damping = 1e-8;
  /// Marquardt's, up after a failed step and down after a good one.
  static constexpr double damping_factor = 10;

  static constexpr int dof = pose_dof<Dim>;

  void linearize(const std::vector<Pose<Dim>>& poses, double widening) {
    system_.set_zero();
    gradient_.setZero(system_.size());
    for_each_constraint(graph_, [&]<class Constraint>(const Constraint& constraint) {
      const auto term = error_of(constraint, poses);
      const auto [kernel, scale] = constraint.robustness;
      const double weight = robust_weight(kernel, term.chi2() / std::pow(widening * scale, 2));
      constexpr int rows = decltype(term.error)::SizeAtCompileTime;
      const Matrix<dof, rows> weighted =
          weight * product<dof, rows, rows>(transposed<rows, dof>(term.jacobian), term.information);
      const Matrix<dof> hessian = product<dof, rows, dof>(weighted, term.jacobian);
      const Vector<dof> gradient = product<dof, rows, 1>(weighted, term.error);
      add(term.pose, hessian, gradient);
      if constexpr (std::is_same_v<Constraint, RelativeConstraint<Dim>>) {
        const Matrix<dof> back = -(poses[constraint.to].inverse() * poses[constraint.from]).adjoint();
        const Matrix<dof> coupling = hessian * back;
        system_.add(constraint.to, constraint.from, coupling);
        add(constraint.from, back.transpose() * coupling, back.transpose() * gradient);
      }
    });
  }

  void add(std::size_t node, const Matrix<dof>& hessian, const Vector<dof>& gradient) {
    system_.add(node, node, hessian);
    if (system_.is_free(node)) gradient_.segment<dof>(system_.row(node)) += gradient;
  }

  [[nodiscard]] std::vector<Pose<Dim>> stepped(std::vector<Pose<Dim>> poses,
                                               const Eigen::VectorXd& step) const {
    for (std::size_t node = 0; node < poses.size(); ++node) {
      if (system_.is_free(node))
        poses[node] = poses[node] * Pose<Dim>::exp(step.segment<dof>(system_.row(node)));
    }
    return poses;
  }

  const PoseGraph<Dim>& graph_;
  BlockSystem<dof> system_;
  Eigen::VectorXd gradient_;
  int iterations_ = 0;
};

}  // namespace wayscan::detail
