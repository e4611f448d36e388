#pragma once

#include "live/ros/messages.hpp"
#include "wayscan/cloud/cloud_accumulator.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan::detail::live {

/// A map as a cloud and an occupancy grid that are small enough for a message each. Large ones get coarser.
class MapPreview {
 public:
  explicit MapPreview(double cell_size)
      : cell_size_(cell_size), point_spacing_(cell_size), points_(cell_size) {}

  /// It adds to any tile that came before.
  void add_tile(TileIndex index, const RasterTile& tile);
  void add_points(const PointCloud& cloud);

  [[nodiscard]] const PointCloud& cloud() const { return points_.cloud(); }
  /// A coarse cell is occupied if any part of it is.
  [[nodiscard]] Occupancy occupancy() const;

 private:
  /// Of being occupied, in misses of a beam. A cell that was never seen has none.
  using Evidence = std::int8_t;
  static constexpr Evidence unseen = std::numeric_limits<Evidence>::min();

  double cell_size_;      // m
  double point_spacing_;  // m
  CloudAccumulator points_;
  std::map<TileIndex, std::vector<Evidence>> tiles_;
};

}  // namespace wayscan::detail::live
