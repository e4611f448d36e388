#pragma once

#include "pipeline/odometry/point_selector.hpp"
#include "wayscan/grid/range_image.hpp"

namespace wayscan::detail {

/// Counts the upright points of one scan that lie where another saw through. At the right pose only moving
/// objects and foliage do.
struct Conflicts {
  /// Of all upright points, and of those beside the road.
  Vector2 in_view = Vector2::Zero();
  Vector2 seen_through = Vector2::Zero();

  /// Half a voxel of error is allowed for.
  void count(const RangeImage& viewer, const Pose3& T_viewer_cloud, const PointCloud& cloud,
             const Selection& kinds, double voxel_size) {
    for (std::size_t i = 0; i < kinds.upright; ++i) {
      const Point3 moved = (T_viewer_cloud * cloud.position(i)).cast<float>();
      const Sight sight = viewer.sight(moved, static_cast<float>(voxel_size / 2));
      const Vector2 counts(1, i < kinds.roadside ? 1 : 0);
      if (sight != Sight::unseen) in_view += counts;
      if (sight == Sight::free) seen_through += counts;
    }
  }
};

/// The pixel of a range image of a thinned scan.
inline constexpr double free_space_pixel = radians(1);

}  // namespace wayscan::detail
