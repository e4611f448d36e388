#pragma once

#include "wayscan/phase/place_descriptor.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::detail {

/// A few key scans joined, in the frame of the middle one. Its points take six bytes each.
class Submap {
 public:
  static constexpr double reach = 45;  ///< voxels, from each scan's sensor

  Submap(std::size_t key_scan, double voxel, const PointCloud& cloud, PlaceDescriber& describer)
      : key(key_scan), voxel_size(voxel) {
    points_.reserve(cloud.size());
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      const Vector3 stored = (cloud.position(i) / step()).array().round();
      if (stored.cwiseAbs().maxCoeff() < 32767) points_.emplace_back(stored.cast<std::int16_t>());
    }
    descriptor = describer.describe(draw_scan(points(), {.cell_size = voxel / 2}).image);
  }

  [[nodiscard]] PointCloud points() const {
    PointCloud cloud;
    cloud.points.reserve(points_.size());
    for (const auto& point : points_)
      cloud.points.emplace_back(point.cast<float>() * static_cast<float>(step()));
    return cloud;
  }

  std::size_t key;    ///< its pose in the graph
  double voxel_size;  ///< m
  PlaceDescriptor descriptor;

 private:
  [[nodiscard]] double step() const { return voxel_size / 256; }

  std::vector<Vector<3, std::int16_t>> points_;
};

}  // namespace wayscan::detail
