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
/// of the budget goes to what stands up. Of that, little goes to what stands in the road and may be traffic.
class PointSelector {
 public:
  explicit PointSelector(std::size_t budget) : budget_(budget) { picked_.reserve(budget); }

  /// `cloud` is finite, and has at most one point per half voxel.
  Selection select(const PointCloud& cloud, double voxel_size, PointCloud& out);

 private:
  enum Kind : std::uint8_t { ground, roadside, in_road, kinds };

  struct Column {
    std::int16_t lowest = std::numeric_limits<std::int16_t>::max();
    std::int16_t highest = std::numeric_limits<std::int16_t>::min();
  };

  void sort_by_kind(const PointCloud& cloud, double voxel_size);
  void pick(Kind kind, std::size_t wanted);

  std::size_t budget_;
  Grid<Column> columns_{256, 256};  // one voxel wide, repeating
  std::vector<const Column*> column_of_;
  std::array<std::vector<Index>, kinds> members_;
  std::array<std::size_t, kinds> counts_{};
  std::vector<Index> picked_;
};

}  // namespace wayscan::detail
