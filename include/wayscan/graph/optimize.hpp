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

/// Moves the poses to where they fit the constraints best, by Levenberg-Marquardt on a sparse Cholesky
/// factor.
GraphFit optimize(PoseGraph2& graph, const OptimizeOptions& options = {});
GraphFit optimize(PoseGraph3& graph, const OptimizeOptions& options = {});

/// The sum of error' * information * error over all constraints, without their kernels.
double chi2(const PoseGraph2& graph);
double chi2(const PoseGraph3& graph);

}  // namespace wayscan
