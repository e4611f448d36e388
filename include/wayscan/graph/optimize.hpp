#pragma once

#include "wayscan/graph/pose_graph.hpp"

namespace wayscan {

enum class GraphStart {
  best,     ///< whichever of the two costs less
  given,    ///< the graph's poses
  chordal,  ///< rotations and then positions by linear least squares on the edges; it needs no guess
};

struct OptimizeOptions {
  GraphStart start = GraphStart::best;
  int max_iterations = 100;
  double tolerance = 1e-6;  ///< stops when a step lowers the cost by less than this share
};

struct GraphFit {
  bool converged = false;
  int iterations = 0;
  double chi2 = 0;  ///< the sum of error' * information * error over the constraints that were kept
  /// Constraints with a kernel whose error stayed above three times its scale. They play no part in the
  /// result.
  std::vector<std::size_t> rejected_edges{};
  std::vector<std::size_t> rejected_positions{};
};

namespace detail {

template <int Dim>
GraphFit optimize_graph(PoseGraph<Dim>& given, const OptimizeOptions& options);
template <int Dim>
double plain_chi2(const PoseGraph<Dim>& graph);

}  // namespace detail

/// Moves the poses to where they fit the constraints best, by Levenberg-Marquardt on a sparse Cholesky
/// factor.
inline GraphFit optimize(PoseGraph2& graph, const OptimizeOptions& options = {}) {
  return detail::optimize_graph(graph, options);
}
inline GraphFit optimize(PoseGraph3& graph, const OptimizeOptions& options = {}) {
  return detail::optimize_graph(graph, options);
}

/// The sum of error' * information * error over all constraints, without their kernels.
inline double chi2(const PoseGraph2& graph) { return detail::plain_chi2(graph); }
inline double chi2(const PoseGraph3& graph) { return detail::plain_chi2(graph); }

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/graph/detail/optimizer.hpp"
#endif
