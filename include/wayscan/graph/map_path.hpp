#pragma once

#include <optional>

#include "wayscan/core/measurements.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/graph/pose_graph.hpp"

namespace wayscan {

/// Where a map's scans were taken, and why that is believed.
struct MapPath {
  Trajectory trajectory{};                 ///< T_map_sensor of each scan
  PoseGraph3 graph{};                      ///< key scans in the map's frame, tied by odometry and the loops
  std::vector<std::size_t> graph_scans{};  ///< the scan of each of its poses
  std::vector<Loop> loops{};
  std::optional<Georeference> georeference{};
  bool given_poses = false;                 ///< they came from outside, so other maps may share their frame
  std::vector<std::size_t> later_visits{};  ///< the first scan of each recording but the first
};

}  // namespace wayscan
