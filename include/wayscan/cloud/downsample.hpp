#pragma once

#include <limits>
#include <span>
#include <vector>

#include "wayscan/cloud/detail/point_kernels.hpp"
#include "wayscan/core/to_cloud.hpp"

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
    return pick_from(points, Vector3::Zero(), cell_size, range);
  }

  /// The same for any points. Their range counts from zero, or from a PointCloud's origin.
  template <PointRange Points>
  std::span<const Index> pick(const Points& points, double cell_size, const RangeLimits& range = {}) {
    if constexpr (std::derived_from<Points, PointCloud>) {
      return pick(std::span<const Point3>(points.points), cell_size, range);
    } else if constexpr (detail::StoredAsPoints<Points>) {
      return pick_from(std::span<const Point3>(points), Vector3::Zero(), cell_size, range);
    } else {
      const bool limited = range.min > 0 || std::isfinite(range.max);
      return pick_from(points, limited ? Vector3(0, 0, 0) : detail::float_origin(points), cell_size, range);
    }
  }

 private:
  /// Room for so many spares a new table most of its growth, and still fits the cache.
  static constexpr std::size_t usual_cells = 20000;

  template <class Points>
  std::span<const Index> pick_from(const Points& points, const Vector3& origin, double cell_size,
                                   const RangeLimits& range) {
    detail::require_positive(cell_size, "the cell size");
    const auto square = [](double metres) {
      return static_cast<float>(std::min<double>(metres * metres, std::numeric_limits<float>::max()));
    };
    const detail::KeyGrid grid{static_cast<float>(1 / cell_size), square(range.min), square(range.max)};

    seen_.clear();
    if constexpr (requires { points.size(); }) seen_.reserve(std::min(points.size() / 4, usual_cells));
    std::size_t kept = 0;
    std::array<detail::VoxelKey, detail::key_batch> keys;
    std::array<Index, detail::key_batch> indices;
    detail::for_each_batch<detail::key_batch>(
        points, origin, [&](std::span<const Point3> batch, std::size_t first) {
          const std::size_t count = detail::distinct_voxel_keys(batch, grid, keys, indices);
          seen_.reserve(kept + count);
          if (picked_.size() < kept + count) picked_.resize(2 * (kept + count));
          std::size_t next = kept;                   // a local, which the stores to the table cannot alias
          for (std::size_t i = 0; i < count; ++i) {  // without a branch, which would be a coin toss
            detail::KeySlot& slot = seen_.slot(keys[i]);
            picked_[next] = static_cast<Index>(first) + indices[i];
            next += static_cast<std::size_t>(slot.key == detail::no_key);
            slot.key = keys[i];
          }
          kept = next;
        });
    return {picked_.data(), kept};
  }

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

/// The same from any points, of which only those that are kept are copied. See `to_cloud`.
template <detail::CallersPoints Points>
PointCloud voxel_downsample(const Points& points, double cell_size, const RangeLimits& range = {}) {
  VoxelDownsampler downsampler;
  const std::span<const Index> kept = downsampler.pick(points, cell_size, range);
  return detail::gathered(points, detail::float_origin(points), kept.size(),
                          [&](std::size_t i) { return kept[i]; });
}

/// Drops what sensors write for a missing return: NaN, infinity and 0,0,0.
inline PointCloud remove_invalid_points(const PointCloud& cloud) {
  return select_if(cloud, [&](Index i) { return detail::is_return(cloud.position(i)); });
}

}  // namespace wayscan
