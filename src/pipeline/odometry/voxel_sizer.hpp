#pragma once

#include <utility>
#include <vector>

#include "pipeline/scale.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// Chooses the voxel size from how far the scans reach. The size moves in powers of two, and only when
/// several scans in a row call for it.
class VoxelSizer {
 public:
  /// The size for this scan, in m.
  double follow(const PointCloud& cloud) {
    sample_ranges(cloud);
    if (ranges_.size() < least_samples) return size_;
    const double far = quantile(std::span(ranges_), far_share);
    const double ideal =
        std::clamp(std::clamp(Scales::road_voxel, far / most_voxels, far / least_voxels), smallest, largest);
    const double octaves = std::log2(ideal / size_);
    scans_off_scale_ = std::abs(octaves) > slack ? scans_off_scale_ + 1 : 0;
    if (!std::exchange(known_, true)) {
      size_ *= std::exp2(std::round(octaves));
    } else if (scans_off_scale_ >= patience) {
      size_ *= std::exp2(octaves > 0 ? 1 : -1);
    }
    return size_;
  }

 private:
  static constexpr std::size_t samples = 1024;      // points, enough for a quantile
  static constexpr std::size_t least_samples = 50;  // of fewer, that quantile is the furthest one or two
  static constexpr float nearest = 0.3F;            // m; nearer returns are of the sensor's own mount
  static constexpr float furthest = 2000;           // m; further ones are faults
  static constexpr double far_share = 0.95;         // of the returns, so that a few far ones set no scale
  static constexpr double least_voxels = 16;        // in that range: fewer would blur a room's shape
  static constexpr double most_voxels = 80;         // more would leave far voxels too empty for planes
  static constexpr double smallest = 0.0625;        // m, a few times a LiDAR's noise
  static constexpr double largest = 8;              // m, a building's size
  static constexpr double slack = 0.8;  // octaves: over a half, so that the size does not flip back
  static constexpr int patience = 3;    // scans, as a change rebuilds the map

  /// Unlike `jittered_indices`, this needs no list, and odometry must not allocate at each scan.
  void sample_ranges(const PointCloud& cloud) {
    constexpr std::size_t prime = 1000003;  // steps through any order of beams and columns evenly
    ranges_.clear();
    ranges_.reserve(samples);
    for (std::size_t i = 0; i < std::min(samples, cloud.size()); ++i) {
      const float range = cloud.points[i * prime % cloud.size()].norm();
      if (range > nearest && range < furthest) ranges_.push_back(range);
    }
  }

  double size_ = Scales::road_voxel;
  bool known_ = false;  // from a scan
  int scans_off_scale_ = 0;
  std::vector<float> ranges_;
};

}  // namespace wayscan::detail
