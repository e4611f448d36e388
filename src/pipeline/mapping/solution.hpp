// From a solved graph of key scans back to all scans.
#pragma once

#include "pipeline/mapping/key_scans.hpp"
#include "wayscan/pipeline/mapper.hpp"

namespace wayscan::detail {

/// With `increasing` stamps, it can be interpolated.
Trajectory trajectory_of(std::span<const OdometryStep> steps, bool increasing);

struct FixCounts {
  GeoPoint origin;
  std::size_t offered;
  std::size_t rejected;
};

/// Fills in all but the loops, in the first scan's frame. The solution's steps are those of the chain.
void take_solved_graph(MapSolution& solution, const KeyChain& chain, PoseGraph3 graph,
                       const FixCounts& fixes);

}  // namespace wayscan::detail
