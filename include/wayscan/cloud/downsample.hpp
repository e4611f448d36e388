#pragma once

#include <limits>
#include <span>
#include <vector>

#include "wayscan/cloud/detail/kernels.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

/// Distances from a cloud's origin, in m. Both ends are included.
struct RangeLimits {
  double min = 0;
  double max = std::numeric_limits<double>::infinity();
};

/// Keeps the first point of each occupied cell, with its fields, and drops those that are not finite or out
/// of range. Cells start at the cloud's origin; points more than 2^20 cells away share the outermost ones.
/// Reusing the object avoids allocation.
class VoxelDownsampler {
 public:
  /// The indices of the points to keep, ascending. They are valid until the next call.
  std::span<const Index> pick(std::span<const Point3> points, double cell_size,
                              const RangeLimits& range = {}) {
    detail::require_positive(cell_size, "the cell size");
    const auto square = [](double metres) {
      return static_cast<float>(std::min<double>(metres * metres, std::numeric_limits<float>::max()));
    };
    const detail::KeyGrid grid{static_cast<float>(1 / cell_size), square(range.min), square(range.max)};

    seen_.clear();
    std::size_t kept = 0;
    std::array<detail::VoxelKey, detail::key_batch> keys;
    std::array<Index, detail::key_batch> indices;
    for (std::size_t first = 0; first < points.size(); first += detail::key_batch) {
      const auto batch = points.subspan(first, std::min(detail::key_batch, points.size() - first));
      const std::size_t count = detail::distinct_voxel_keys(batch, grid, keys, indices);
      seen_.reserve(kept + count);
      if (picked_.size() < kept + count) picked_.resize(2 * (kept + count));
      for (std::size_t i = 0; i < count; ++i) {  // without a branch, which would be a coin toss
        detail::KeySlot& slot = seen_.slot(keys[i]);
        picked_[kept] = static_cast<Index>(first) + indices[i];
        kept += static_cast<std::size_t>(slot.key == detail::no_key);
        slot.key = keys[i];
      }
    }
    return {picked_.data(), kept};
  }

 private:
  detail::VoxelSet seen_;
  std::vector<Index> picked_;
};

/// One real point per cell of `cell_size` m. See VoxelDownsampler.
inline PointCloud voxel_downsample(const PointCloud& cloud, double cell_size, const RangeLimits& range = {}) {
  PointCloud result;
  VoxelDownsampler downsampler;
  select(cloud, downsampler.pick(cloud.points, cell_size, range), result);
  return result;
}

/// Drops what sensors write for a missing return: NaN, infinity and 0,0,0.
inline PointCloud remove_invalid_points(const PointCloud& cloud) {
  return select_if(cloud,
                   [&](Index i) { return cloud.points[i].allFinite() && !cloud.position(i).isZero(0); });
}

}  // namespace wayscan
