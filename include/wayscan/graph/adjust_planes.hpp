#pragma once

#include <span>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/graph/pose_graph.hpp"

namespace wayscan {

struct PlaneOptions {
  /// m, as odometry's: 1 on roads, less indoors. The poses must agree to about a tenth of it already.
  double voxel_size = 1;
  Threads threads = 1;
};

/// Of the planes that the last round used.
struct PlaneFit {
  std::size_t planes = 0;
  double thickness = 0;  ///< m, the median over them of their points' RMS distance
};

namespace detail {

template <class Ready = void>
PlaneFit adjust_to_planes(PoseGraph3& graph, std::span<const PointCloud> scans, const PlaneOptions& options);

}  // namespace detail

/// Moves all poses together, so that the planes that several scans share become thin. Each pose has one scan,
/// in the sensor's frame, which may be empty. The graph's constraints count too, and hold what the planes
/// leave open. Its fixed poses stay, and so does the first of any part that has none.
inline PlaneFit adjust_planes(PoseGraph3& graph, std::span<const PointCloud> scans,
                              const PlaneOptions& options = {}) {
  return detail::adjust_to_planes(graph, scans, options);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/graph/detail/plane_adjuster.hpp"
#endif
