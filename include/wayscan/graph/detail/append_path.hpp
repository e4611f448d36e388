#pragma once

#include <algorithm>
#include <span>

#include "wayscan/graph/map_path.hpp"

namespace wayscan::detail {

inline std::size_t visits_of(const MapPath& path) {
  return path.trajectory.empty() ? 0 : path.later_visits.size() + 1;
}

/// As further visits. The graphs stay apart, as no measurement ties them.
inline void append_path(MapPath& whole, const MapPath& part) {
  const std::size_t scans = whole.trajectory.size();
  const std::size_t poses = whole.graph.poses.size();
  if (scans > 0 && !part.trajectory.empty()) whole.later_visits.push_back(scans);
  for (const std::size_t first : part.later_visits) whole.later_visits.push_back(scans + first);
  for (std::size_t i = 0; i < part.trajectory.size(); ++i)
    whole.trajectory.push_back(part.trajectory.times[i], part.trajectory.poses[i]);
  std::ranges::copy(part.graph.poses, std::back_inserter(whole.graph.poses));
  for (const std::size_t scan : part.graph_scans) whole.graph_scans.push_back(scans + scan);
  for (RelativeConstraint<3> edge : part.graph.edges) {
    edge.from += poses;
    edge.to += poses;
    whole.graph.edges.push_back(edge);
  }
  for (Loop loop : part.loops) {
    loop.from_scan += scans;
    loop.to_scan += scans;
    whole.loops.push_back(loop);
  }
  if (!whole.georeference) whole.georeference = part.georeference;
}

/// The pose that lies nearest to a place. There must be one.
inline std::size_t nearest_pose(std::span<const Pose3> poses, const Vector3& place) {
  const auto distance = [&](const Pose3& pose) { return (pose.translation() - place).squaredNorm(); };
  return std::ranges::min_element(poses, {}, distance) - poses.begin();
}

/// An edge that holds two poses as they lie.
inline RelativeConstraint<3> edge_between(const PoseGraph3& graph, std::size_t from, std::size_t to,
                                          const Matrix6& information) {
  return {from, to, graph.poses[from].inverse() * graph.poses[to], information};
}

}  // namespace wayscan::detail
