#pragma once

#include "pipeline/scale.hpp"
#include "wayscan/cloud/voxel_map.hpp"

namespace wayscan::detail {

/// The points around the sensor, on fine voxels and on coarse ones for where they are sparse.
class LocalMap {
 public:
  LocalMap() {
    fine_.reserve(fine_capacity);
    coarse_.reserve(coarse_capacity);
  }

  void reset(double voxel_size) {
    fine_.reset({.voxel_size = voxel_size});
    coarse_.reset({.voxel_size = Scales::coarse_voxel * voxel_size});
  }

  /// Keeps the points.
  void rescale(double voxel_size) {
    const PointCloud old = fine_.points();
    reset(voxel_size);
    insert(old, old, {});
  }

  /// `sparse` is a part of `dense`. It is enough for coarse voxels that have been filled before.
  void insert(const PointCloud& dense, const PointCloud& sparse, const Pose3& T_world_sensor) {
    coarse_.insert(fine_.empty() ? dense : sparse, T_world_sensor);
    fine_.insert(dense, T_world_sensor);
  }

  /// Drops what is out of range. That takes time, so it waits until the sensor has moved a part of the range.
  void crop(const Vector3& sensor, double range) {
    if ((sensor - cropped_at_).norm() < crop_share * range) return;
    cropped_at_ = sensor;
    fine_.crop(sensor, range);
    coarse_.crop(sensor, range);
  }

  [[nodiscard]] const VoxelMap& fine() const { return fine_; }
  [[nodiscard]] const VoxelMap& coarse() const { return coarse_; }
  [[nodiscard]] double voxel_size() const { return fine_.voxel_size(); }

 private:
  static constexpr std::size_t fine_capacity = 1U
                                               << 15U;  // voxels, so that the tables seldom grow on the way
  static constexpr std::size_t coarse_capacity = 1U << 13U;
  static constexpr double crop_share = 0.125;  // of the range: more crops less often, and holds more

  VoxelMap fine_;
  VoxelMap coarse_{{.voxel_size = Scales::coarse_voxel}};
  Vector3 cropped_at_ = Vector3::Zero();
};

}  // namespace wayscan::detail
