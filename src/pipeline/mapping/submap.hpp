#pragma once

#include "pipeline/scale.hpp"
#include "wayscan/phase/place_descriptor.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::detail {

/// A few key scans joined, in a level frame at the middle one. Its points take six bytes each.
class Submap {
 public:
  static constexpr double reach = 45;  ///< voxels, from each scan's sensor; further out, points are few

  /// The first `own_points` of the cloud are those of the middle scan.
  Submap(std::size_t key_scan, double voxel, const Pose3& level, const PointCloud& cloud,
         std::size_t own_points, PlaceDescriber& describer)
      : key(key_scan), voxel_size(voxel), T_submap_sensor(level) {
    points_.reserve(cloud.size());
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      const Vector3 stored = (cloud.position(i) / step()).array().round();
      if (stored.cwiseAbs().maxCoeff() < std::numeric_limits<std::int16_t>::max())
        points_.emplace_back(stored.cast<std::int16_t>());
      if (i < own_points) own_points_ = points_.size();
    }
    descriptor = describer.describe(draw_scan(points(), {.cell_size = Scales::image_cell * voxel}).image);
  }

  [[nodiscard]] PointCloud points() const { return first_points(points_.size()); }
  /// Those of the middle scan, which tell what space was free.
  [[nodiscard]] PointCloud view() const { return first_points(own_points_); }

  std::size_t key;    ///< its pose in the graph
  double voxel_size;  ///< m
  Pose3 T_submap_sensor;
  PlaceDescriptor descriptor;

 private:
  static constexpr double steps_per_voxel = 256;  // as in a VoxelMap; 16 bits then reach 128 voxels

  [[nodiscard]] double step() const { return voxel_size / steps_per_voxel; }

  [[nodiscard]] PointCloud first_points(std::size_t count) const {
    PointCloud cloud;
    cloud.points.reserve(count);
    for (const auto& point : std::span(points_).first(count))
      cloud.points.emplace_back(point.cast<float>() * static_cast<float>(step()));
    return cloud;
  }

  std::vector<Vector<3, std::int16_t>> points_;
  std::size_t own_points_ = 0;
};

}  // namespace wayscan::detail
