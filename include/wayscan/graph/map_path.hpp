#pragma once

#include <optional>

#include "wayscan/core/measurements.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/graph/pose_graph.hpp"

namespace wayscan {

/// A place that was seen twice.
struct Loop {
  std::size_t from_scan = 0;  ///< the earlier
  std::size_t to_scan = 0;
  Pose3 T_from_to{};
  double confidence = 0;  ///< of the phase correlation; see ImageShift
  double agreement = 0;   ///< of ICP; see Fit
};

/// Where a map's scans were taken, and why that is believed.
struct MapPath {
  Trajectory trajectory{};                 ///< T_map_sensor of each scan
  PoseGraph3 graph{};                      ///< key scans in the map's frame, tied by odometry and the loops
  std::vector<std::size_t> graph_scans{};  ///< the scan of each of its poses
  std::vector<Loop> loops{};
  std::optional<Georeference> georeference{};
};

}  // namespace wayscan
