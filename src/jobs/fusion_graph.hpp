// Applies loops and fixes to a fused path, through mapping's pose graph.
#pragma once

#include "jobs/evidence_graph.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::detail::jobs {

/// What is neither used nor rejected is unusable: a fix outside the path's time, fixes that give no heading,
/// or a loop with no motion between its ends.
struct GraphFusion {
  Fusion fusion;  ///< with the graph's poses
  EvidenceUse loops;
  EvidenceUse fixes;
  double largest_shift = 0;  ///< m, of a pose from where the fused steps alone put it
  bool converged = false;
};

/// As `fuse`, and then bends the path to the evidence. What the graph rejects has no say in the weight
/// either. Throws InvalidArgument if there is no loop, and no fix that can be used.
GraphFusion fuse_through_graph(const FusionInput& a, const FusionInput& b, FusionOptions options);

/// Takes a path's world to one with z up. A camera's has y down.
Pose3 upright_world(const Trajectory& path);

}  // namespace wayscan::detail::jobs
