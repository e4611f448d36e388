#pragma once

#include <utility>
#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/detail/ground_window.hpp"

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

namespace detail {

inline GridExtent segmentation_window(const SegmentationOptions& options) {
  require_positive(options.cell_size, "the cell size");
  require_positive(options.range, "the range");
  require_positive(options.obstacle_height, "the obstacle height");
  require(options.clearance > options.obstacle_height, "the clearance must exceed the obstacle height");
  require(options.range <= 500 * options.cell_size, "the range must be at most 500 cells");
  return GridExtent::around(Vector2::Zero(), options.cell_size,
                            2 * GroundWindow::half(options.range, options.cell_size));
}

}  // namespace detail

inline HeightGrid::HeightGrid(const SegmentationOptions& options)
    : options_(options),
      extent_(detail::segmentation_window(options)),
      surface_(detail::GroundWindow::surface_for(extent_.width, options.cell_size)),
      obstacles_(extent_.width, extent_.height),
      near_obstacles_(obstacles_) {}

inline void HeightGrid::segment(const PointCloud& cloud, const Pose3& T_grid_sensor) {
  detail::require_aligned_fields(cloud);
  detail::require(T_grid_sensor.matrix().allFinite() && T_grid_sensor.translation().norm() < 1e4,
                  "the sensor's pose must be finite, and within 10 km of the grid's origin");
  place(cloud, T_grid_sensor);
  surface_.fit(Vector3::UnitZ());
  mark_obstacles();
  keep_ground();
  const auto lift = static_cast<float>(T_grid_sensor.translation().z());
  for (GroundPoint& point : std::span(points_).first(count_)) point.z += lift;
}

inline void HeightGrid::place(const PointCloud& cloud, const Pose3& T_grid_sensor) {
  const Vector2 sensor = T_grid_sensor.translation().head<2>();
  extent_.corner = extent_.cell_size * ((sensor / extent_.cell_size).array().floor() - extent_.width / 2.0);
  const detail::GroundWindow window(extent_.to_cells(sensor), options_.range, extent_.cell_size);
  const Eigen::Matrix3f rotation = T_grid_sensor.rotation().cast<float>();
  const Point3 origin = cloud.origin.cast<float>();
  surface_.clear();
  if (points_.size() < cloud.size()) points_.resize(cloud.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3 own = cloud.points[i] + origin;
    if (!window.reaches(own)) continue;
    const float intensity = cloud.has_intensity() ? cloud.intensities[i] : 0;
    points_[count++] = window.place<GroundPoint>(rotation * own, intensity, surface_);
  }
  count_ = count;
}

inline void HeightGrid::mark_obstacles() {
  const auto lowest = static_cast<float>(options_.obstacle_height);
  const auto highest = static_cast<float>(options_.clearance);
  obstacles_.fill(0);
  near_obstacles_.fill(0);
  std::size_t low = 0;
  for (const GroundPoint& point : std::span(points_).first(count_)) {
    const float height = point.z - detail::GroundWindow::height_at(surface_, point.x, point.y);
    if (std::abs(height) <= lowest) points_[low++] = point;
    if (height <= lowest || height > highest) continue;
    const auto x = static_cast<int>(point.x);
    const auto y = static_cast<int>(point.y);
    if (std::exchange(obstacles_(x, y), 1) != 0) continue;
    for (int n = 0; n < 9; ++n) near_obstacles_(x + n % 3 - 1, y + n / 3 - 1) = 1;
  }
  count_ = low;
}

inline void HeightGrid::keep_ground() {
  const auto rest = std::ranges::remove_if(std::span(points_).first(count_), [&](const GroundPoint& point) {
    return near_obstacles_(static_cast<int>(point.x), static_cast<int>(point.y)) != 0;
  });
  count_ -= rest.size();
}

}  // namespace wayscan
