#pragma once

#include <array>
#include <limits>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// The order of selected points: upright beside the road, upright in it, and ground.
struct Selection {
  std::size_t roadside = 0;  ///< where the first kind ends
  std::size_t upright = 0;   ///< where the second does
};

/// Picks the points to match. Most of a scan is ground, which says nothing of the motion along it, so half
/// of the budget goes to what stands up. What stands in the road may be traffic, and gets what is left of
/// that.
class PointSelector {
 public:
  explicit PointSelector(std::size_t budget) : budget_(budget) { picked_.reserve(budget); }

  /// `cloud` is finite, and has at most one point per half voxel.
  Selection select(const PointCloud& cloud, double voxel_size, PointCloud& out);

 private:
  static constexpr int side = 256;  // columns: a power of two that spans the default range both ways

  enum Kind : std::uint8_t { ground, roadside, in_road, kinds };

  struct Column {
    std::int16_t lowest = std::numeric_limits<std::int16_t>::max();
    std::int16_t highest = std::numeric_limits<std::int16_t>::min();
    std::uint32_t voxels = 0;  ///< a bit for each that has a point, repeating
  };

  void sort_by_kind(const PointCloud& cloud, double voxel_size);
  void pick(Kind kind, std::size_t wanted);

  std::size_t budget_;
  Grid<Column> columns_{side, side};                       // one voxel wide, repeating
  std::vector<std::pair<const Column*, bool>> column_of_;  // and whether the point is its voxel's first
  std::array<std::vector<Index>, kinds> members_;
  std::array<std::size_t, kinds> counts_{};
  std::vector<Index> picked_;
};

}  // namespace wayscan::detail
