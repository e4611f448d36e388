#pragma once

#include "pipeline/odometry/point_selector.hpp"
#include "wayscan/grid/range_image.hpp"

namespace wayscan::detail {

/// Counts the upright points of one scan that lie where another saw through. At the right pose only moving
/// objects and foliage do.
struct Conflicts {
  static constexpr double pixel = radians(1);  // of a range image: finer ones stay empty on a thinned scan
  static constexpr double margin = 0.5;  // voxels of error that are allowed for, as thinning makes that much

  /// Of all upright points, and of those beside the road.
  Vector2 in_view = Vector2::Zero();
  Vector2 seen_through = Vector2::Zero();

  void count(const RangeImage& viewer, const Pose3& T_viewer_cloud, const PointCloud& cloud,
             const Selection& kinds, double voxel_size) {
    const Matrix<3, 3, float> rotation = T_viewer_cloud.rotation().cast<float>();
    const Point3 shift = (T_viewer_cloud * cloud.origin).cast<float>();
    for (std::size_t i = 0; i < kinds.upright; ++i) {
      const Point3 moved = rotation * cloud.points[i] + shift;
      const Sight sight = viewer.sight(moved, static_cast<float>(margin * voxel_size));
      const Vector2 counts(1, i < kinds.roadside ? 1 : 0);
      if (sight != Sight::unseen) in_view += counts;
      if (sight == Sight::free) seen_through += counts;
    }
  }
};

}  // namespace wayscan::detail
