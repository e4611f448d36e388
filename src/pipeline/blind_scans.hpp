#pragma once

#include "pipeline/scale.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

/// Whether the motion alone carried a scan that shows next to nothing, as from a covered sensor. Its pose
/// counts, but it is no view of its place.
inline bool is_blind(const PointCloud& corrected, const OdometryStep& step) {
  return step.status == TrackStatus::coasting && corrected.size() < Scales::least_points;
}

}  // namespace wayscan::detail
