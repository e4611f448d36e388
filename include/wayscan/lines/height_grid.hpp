#pragma once

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/detail/ground_surface.hpp"

namespace wayscan {

struct SegmentationOptions {
  double cell_size = 0.2;         ///< m
  double range = 20;              ///< m, from the sensor
  double obstacle_height = 0.33;  ///< m over the ground; kerbs stay under this, and count as ground
  double clearance = 2;           ///< m; what is higher over the ground overhangs
};

/// Parts one scan into ground and obstacles, by the lowest and highest points in the cells around the sensor.
class HeightGrid {
 public:
  struct GroundPoint {
    float x, y;       ///< in cells of `extent`
    float z;          ///< m, in the grid's frame
    float intensity;  ///< 0 if the scan has none
  };

  explicit HeightGrid(const SegmentationOptions& options = {});

  /// Replaces the last scan. The grid's z axis must point up, roughly.
  void segment(const PointCloud& cloud, const Pose3& T_grid_sensor);

  /// Its cells' borders lie at multiples of the cell size.
  [[nodiscard]] const GridExtent& extent() const { return extent_; }
  /// Whether the cell has a point that is too high to drive over, and too low to drive under.
  [[nodiscard]] bool is_obstacle(int x, int y) const { return obstacles_(x, y) != 0; }
  /// Without the points next to obstacles, which may be their feet.
  [[nodiscard]] std::span<const GroundPoint> ground() const { return std::span(points_).first(count_); }

 private:
  void place(const PointCloud& cloud, const Pose3& T_grid_sensor);
  void mark_obstacles();
  void keep_ground();

  SegmentationOptions options_;
  GridExtent extent_;
  detail::GroundSurface surface_;
  Grid<std::uint8_t> obstacles_;
  Grid<std::uint8_t> near_obstacles_;
  std::vector<GroundPoint> points_;
  std::size_t count_ = 0;  // of those that are in use
};

}  // namespace wayscan
