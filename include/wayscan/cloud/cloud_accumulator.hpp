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
    const Matrix3 rotation = T_world_cloud.rotation();
    const Vector3 shift = T_world_cloud * cloud.origin - cloud_.origin;
    const auto offset = [&](std::size_t i) -> Vector3 {
      return rotation * cloud.points[i].cast<double>() + shift;
    };
    // The table outgrows the cache, so a batch of slots is fetched ahead.
    std::array<std::pair<detail::VoxelKey, std::size_t>, 128> batch;
    detail::VoxelKey previous = detail::no_key;
    for (std::size_t next = 0; next < cloud.size();) {
      seen_.reserve(cloud_.size() + batch.size());
      std::size_t count = 0;
      for (; next < cloud.size() && count < batch.size(); ++next) {
        const detail::VoxelKey key = detail::voxel_key(Vector3(offset(next) * (1 / cell_size_)));
        __builtin_prefetch(seen_.first_probe(key));
        batch[count] = {key, next};
        count += static_cast<std::size_t>(std::exchange(previous, key) != key);
      }
      for (const auto& [key, i] : std::span(batch).first(count)) {
        if (key == detail::no_key || std::exchange(seen_.slot(key).key, key) == key) continue;
        cloud_.points.emplace_back(offset(i).cast<float>());
        if (!cloud.has_intensity()) continue;
        cloud_.intensities.resize(cloud_.size() - 1);
        cloud_.intensities.push_back(cloud.intensities[i]);
      }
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
