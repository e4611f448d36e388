// From a solved graph of key scans back to all scans.
#pragma once

#include "pipeline/mapping/key_scans.hpp"
#include "pipeline/mapping/steady_clock.hpp"
#include "wayscan/graph/optimize.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail {

/// A chain's graph with the side measurements, solved. Loops may then be added to it.
struct KeyGraph {
  PoseGraph3 graph;
  GeoPoint origin;
  std::size_t fixes = 0;  ///< the first so many of the graph's positions
  GraphFit fit{};
};

KeyGraph fit_key_graph(const KeyChain& chain, std::span<const OdometryStep> steps,
                       const SideMeasurements& side);

/// Each scan follows the key scans on both sides of it, as far as it is near them. `key_scans` ascend, and
/// each has a pose in `before` and in `solved`.
void move_with_keys(std::vector<OdometryStep>& steps, std::span<const std::size_t> key_scans,
                    std::span<const Pose3> before, std::span<const Pose3> solved);

/// Fills in all but the loops, in the frame where the first scan has the pose `first`.
/// The solution's steps are those of the chain.
void take_solved_graph(MapSolution& solution, const KeyChain& chain, KeyGraph solved, const Pose3& first);

}  // namespace wayscan::detail
