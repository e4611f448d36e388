#pragma once

#include <utility>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

/// Joins clouds into one that keeps the first point of each cell, with its intensity.
class CloudAccumulator {
 public:
  explicit CloudAccumulator(double cell_size) : cell_size_(cell_size) {
    detail::require_positive(cell_size, "the cell size");
  }

  void add(const PointCloud& cloud, const Pose3& T_world_cloud = {}) {
    detail::require_aligned_fields(cloud);
    if (cloud_.empty()) cloud_.origin = (T_world_cloud * cloud.origin).array().round();
    seen_.reserve(cloud_.size() + cloud.size());
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      const Vector3 offset = T_world_cloud * cloud.position(i) - cloud_.origin;
      const detail::VoxelKey key = detail::voxel_key(Vector3(offset / cell_size_));
      if (key == detail::no_key || std::exchange(seen_.slot(key).key, key) == key) continue;
      cloud_.points.emplace_back(offset.cast<float>());
      if (!cloud.has_intensity()) continue;
      cloud_.intensities.resize(cloud_.size());
      cloud_.intensities.back() = cloud.intensities[i];
    }
    if (cloud_.has_intensity()) cloud_.intensities.resize(cloud_.size());
  }

  /// In the world frame.
  [[nodiscard]] const PointCloud& cloud() const { return cloud_; }

 private:
  double cell_size_;
  detail::VoxelSet seen_;
  PointCloud cloud_;
};

}  // namespace wayscan
