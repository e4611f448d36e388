// A pose graph that decides which of its loops and fixes to believe.
#pragma once

#include "wayscan/graph/optimize.hpp"

namespace wayscan::detail::jobs {

/// What became of the loops, or of the fixes. Each is named by its place in the caller's list.
struct EvidenceUse {
  /// One that is believed, but without which the path would lie elsewhere.
  struct Unconfirmed {
    std::size_t index;
    double shift;  ///< m, at most
  };

  std::vector<std::size_t> used{};
  std::vector<std::size_t> rejected{};
  std::vector<Unconfirmed> unconfirmed{};
};

/// The edges are a chain, and then one for each of `loops.used`. The positions are those of `fixes.used`.
struct EvidenceGraph {
  PoseGraph3 graph;
  EvidenceUse loops{};
  EvidenceUse fixes{};
  bool converged = false;
};

/// Solves it, and takes out what its kernels or the other evidence refute.
void solve_and_vet(EvidenceGraph& evidence);

}  // namespace wayscan::detail::jobs
