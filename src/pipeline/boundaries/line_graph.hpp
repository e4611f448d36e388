// The back end of He et al.: local vector maps, tied in a pose graph by matches of their lines.
#pragma once

#include "pipeline/boundaries/local_lines.hpp"
#include "pipeline/mapping/key_scans.hpp"
#include "wayscan/graph/optimize.hpp"

namespace wayscan::detail {

/// Adds an edge for each match that holds, and solves the graph, which is the chain's with any fixes.
/// `reckoned` says that the chain is from dead reckoning. Returns the revisits.
std::vector<Loop> tie_local_maps(PoseGraph3& graph, const KeyChain& chain, std::span<const LocalView> maps,
                                 bool reckoned, GraphFit& fit);

}  // namespace wayscan::detail
