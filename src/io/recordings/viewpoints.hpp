// Scans that note the sensor's pose as their viewpoint. Some tools store the points in the world then, and
// others in the sensor's frame. Nothing in a file says which.
#pragma once

#include <span>

#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

struct ViewedCloud {
  PointCloud cloud;
  Pose3 viewpoint;
};

struct StoredFrame {
  bool world = false;  ///< or else the sensor's
  bool sure = true;
};

/// From a few scans, spread over a recording. A sensor is near its points, and its beams point the same ways
/// in each scan; the frame in which that holds better is the sensor's.
StoredFrame stored_frame(std::span<const ViewedCloud> samples);

/// Moves points from the world into the frame of the viewpoint. Zeros, which mark missing returns, stay.
void move_to_viewpoint(const Pose3& viewpoint, PointCloud& cloud);

}  // namespace wayscan::detail
