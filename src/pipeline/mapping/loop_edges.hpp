// Loops as edges of the graph of key scans.
#pragma once

#include "pipeline/mapping/loop_finder.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/graph/optimize.hpp"

namespace wayscan::detail {

inline RelativeConstraint<3> edge_of(const FoundLoop& loop) {
  const Matrix6 covariance = loop.match.covariance + PoseNoise::submap_bend.covariance();
  return {loop.from,
          loop.to,
          loop.match.T_target_source,
          SymmetricFactor<6>(covariance).inverse(),
          {RobustKernel::cauchy}};
}

/// Solves the graph with these loops in place of any earlier ones, and returns those that it believes.
inline std::vector<FoundLoop> solve_with(PoseGraph3& graph, std::vector<FoundLoop> loops, GraphFit& fit) {
  const std::size_t odometry_edges = graph.poses.size() - 1;
  graph.edges.resize(odometry_edges);
  std::ranges::transform(loops, std::back_inserter(graph.edges), edge_of);
  fit = optimize(graph, {.start = GraphStart::given});
  for (auto edge = fit.rejected_edges.rbegin(); edge != fit.rejected_edges.rend(); ++edge) {
    graph.edges.erase(graph.edges.begin() + *edge);
    loops.erase(loops.begin() + (*edge - odometry_edges));
  }
  return loops;
}

/// The same loops between scans, as the caller counts them.
inline std::vector<Loop> between_scans(std::span<const FoundLoop> found, const KeyChain& chain) {
  std::vector<Loop> loops;
  loops.reserve(found.size());
  for (const auto& [from, to, match] : found)
    loops.push_back(
        {chain.scans[from], chain.scans[to], match.T_target_source, match.confidence, match.fit.agreement});
  return loops;
}

}  // namespace wayscan::detail
