#pragma once

#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

/// A scan as a map keeps it, so that the map can be drawn again without the recording.
struct KeyScan {
  std::size_t scan = 0;   ///< its place in the map's trajectory
  Pose3 T_map_sensor{};   ///< of the levelled sensor
  PointCloud cloud{};     ///< in that frame: corrected, deskewed, thinned, and without moving objects
  double voxel_size = 1;  ///< m, odometry's
  std::size_t visit = 0;  ///< the recording that it came from, in a map of several
};

}  // namespace wayscan
