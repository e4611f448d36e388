#pragma once

#include <array>
#include <numeric>

#include "wayscan/graph/detail/descent.hpp"

namespace wayscan::detail {

struct GraphSearchConstants {
  /// A search need only find its valley; the last descent finds the bottom.
  static constexpr OptimizeOptions roughly{.max_iterations = 30, .tolerance = 1e-4};
  /// Of an edge's own: next to none, but its poses stay connected.
  static constexpr double doubted_weight = 1e-9;
  /// Times the kernels' scales. Each descent starts within reach of the next, narrower kernel.
  static constexpr std::array<double, 4> widenings{100.0, 10.0, 3.0, 1.0};
  /// Squares of a kernel's scale; at three scales, little weight is left.
  static constexpr double rejected_square = 9;
};

template <int Dim>
void require_valid_graph(const PoseGraph<Dim>& graph) {
  const auto require_pose = [&](std::size_t pose) {
    require(pose < graph.poses.size(), "a constraint names a pose that the graph lacks");
  };
  for (const auto& edge : graph.edges) {
    require_pose(std::max(edge.from, edge.to));
    require(edge.from != edge.to, "an edge must join two different poses");
  }
  for (const auto& fix : graph.positions) require_pose(fix.pose);
  for (const auto& gravity : graph.gravity) require_pose(gravity.pose);
  std::ranges::for_each(graph.fixed, require_pose);
  require(Dim == 3 || graph.gravity.empty(), "gravity constraints need a 3D graph");
  for_each_constraint(graph, [&](const auto& constraint) {
    require_positive(constraint.robustness.scale, "a kernel's scale");
    require(std::isfinite(error_of(constraint, graph.poses).chi2()),
            "a graph's poses and constraints must be finite");
  });
}

/// The fixed poses, and the first of each connected part that has none. With `trust_positions`, a part with
/// a measured position needs none.
template <int Dim>
std::vector<bool> held_poses(const PoseGraph<Dim>& graph, bool trust_positions) {
  std::vector<std::size_t> parent(graph.poses.size());
  std::iota(parent.begin(), parent.end(), std::size_t{0});
  const auto first_of_part = [&](std::size_t pose) {
    while (parent[pose] != pose) pose = parent[pose] = parent[parent[pose]];
    return pose;
  };
  for (const auto& edge : graph.edges) {
    const auto [low, high] = std::minmax({first_of_part(edge.from), first_of_part(edge.to)});
    parent[high] = low;
  }
  std::vector<bool> held(parent.size());
  for (std::size_t pose = 0; pose < held.size(); ++pose) held[pose] = parent[pose] == pose;
  for (const auto& fix : graph.positions)
    held[first_of_part(fix.pose)] = held[first_of_part(fix.pose)] && !trust_positions;
  for (const std::size_t pose : graph.fixed) held[first_of_part(pose)] = false;
  for (const std::size_t pose : graph.fixed) held[pose] = true;
  return held;
}

template <int Dim>
std::vector<Pose<Dim>> starting_poses(const PoseGraph<Dim>& graph, GraphStart start) {
  if (start == GraphStart::given) return graph.poses;
  std::vector<Pose<Dim>> chordal = chordal_poses(graph, held_poses(graph, false));
  return start == GraphStart::chordal || graph_cost(graph, chordal) < graph_cost(graph, graph.poses)
             ? chordal
             : graph.poses;
}

/// A kernel has a minimum for each choice of whom to believe. One search starts from the trusted edges, and
/// lets in whatever agrees with them. The other believes everything at first, and narrows the kernels.
template <int Dim>
void choose_whom_to_believe(PoseGraph<Dim>& graph, Descent<Dim>& descent, const OptimizeOptions& options) {
  using C = GraphSearchConstants;
  PoseGraph<Dim> trusted = graph;
  for (auto& edge : trusted.edges)
    edge.information *= edge.robustness.kernel == RobustKernel::none ? 1 : C::doubted_weight;
  std::vector<Pose<Dim>> wary = starting_poses(trusted, options.start);
  descent.run(wary, C::roughly);
  graph.poses = starting_poses(graph, options.start);
  for (const double widening : C::widenings) descent.run(graph.poses, C::roughly, widening);
  if (graph_cost(graph, wary) < graph_cost(graph, graph.poses)) graph.poses = std::move(wary);
}

/// Takes the weight from the constraints that their kernels disbelieve, and lists them.
template <class Constraint, class Poses>
std::vector<std::size_t> reject_outliers(std::vector<Constraint>& constraints, const Poses& poses) {
  std::vector<std::size_t> rejected;
  for (std::size_t i = 0; i < constraints.size(); ++i) {
    const auto [kernel, scale] = constraints[i].robustness;
    if (kernel == RobustKernel::none ||
        error_of(constraints[i], poses).chi2() <= GraphSearchConstants::rejected_square * scale * scale)
      continue;
    constraints[i].information.setZero();
    rejected.push_back(i);
  }
  return rejected;
}

template <int Dim>
double plain_chi2(const PoseGraph<Dim>& graph) {
  require_valid_graph(graph);
  double sum = 0;
  for_each_constraint(graph,
                      [&](const auto& constraint) { sum += error_of(constraint, graph.poses).chi2(); });
  return sum;
}

template <int Dim>
GraphFit optimize_graph(PoseGraph<Dim>& given, const OptimizeOptions& options) {
  require_valid_graph(given);
  require_positive(options.tolerance, "the tolerance");
  require(options.max_iterations >= 0, "the number of iterations must not be negative");
  PoseGraph<Dim> graph = given;
  Descent<Dim> descent(graph, held_poses(graph, true));
  bool doubtful = false;
  for_each_constraint(
      graph, [&](const auto& constraint) { doubtful |= constraint.robustness.kernel != RobustKernel::none; });
  GraphFit fit;
  if (doubtful) {
    choose_whom_to_believe(graph, descent, options);
    fit.rejected_edges = reject_outliers(graph.edges, graph.poses);
    fit.rejected_positions = reject_outliers(graph.positions, graph.poses);
  } else {
    graph.poses = starting_poses(graph, options.start);
  }
  fit.converged = descent.run(graph.poses, options);
  fit.iterations = descent.iterations();
  fit.chi2 = plain_chi2(graph);
  given.poses = std::move(graph.poses);
  return fit;
}

}  // namespace wayscan::detail
