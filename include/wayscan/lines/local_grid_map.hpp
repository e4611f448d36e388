#pragma once

#include "wayscan/grid/occupancy_grid.hpp"
#include "wayscan/lines/height_grid.hpp"

namespace wayscan {

/// Scans from a short stretch of road, fused: the log-odds of obstacles, and the ground's height and
/// intensity. Its frame should be level with the road, and have its origin near the first scan.
class LocalGridMap {
 public:
  /// Sums over the ground points in a cell.
  struct Ground {
    float points = 0;
    float z = 0;  ///< m
    float intensity = 0;
  };

  /// The sensor may be up to `reach` (m) from the origin; what it sees from further off is cut.
  explicit LocalGridMap(const SegmentationOptions& options = {}, double reach = 30);

  /// The scan's height, roll and pitch are fitted to the ground so far, so the pose may be a planar one.
  void add(const PointCloud& cloud, const Pose3& T_grid_sensor);
  void clear();

  /// Of what each scan's virtual scan met first.
  [[nodiscard]] const OccupancyGrid& occupancy() const { return occupancy_; }
  /// Over the same area, in cells of half the size.
  [[nodiscard]] const Grid<Ground>& ground() const { return ground_; }
  /// T_grid_sensor of each scan, as given.
  [[nodiscard]] const std::vector<Pose3>& path() const { return path_; }
  /// The cells of `occupancy` outside which nothing was seen.
  [[nodiscard]] Eigen::AlignedBox<int, 2> seen_cells() const;

 private:
  void fuse_obstacles(const Vector2& sensor);
  [[nodiscard]] Vector3 ground_misfit(const Vector<2, int>& corner) const;
  void fuse_ground();

  double range_;
  HeightGrid scan_;
  OccupancyGrid occupancy_;
  Grid<Ground> ground_;
  std::vector<Pose3> path_;
  Pose3 levelling_;  // from the given poses to those that fit the ground
};

}  // namespace wayscan
