#pragma once

#include <cmath>

#include "wayscan/grid/detail/ground_surface.hpp"

namespace wayscan::detail {

/// Drops points into a square of cells around a sensor, and into the blocks of a GroundSurface under it.
class GroundWindow {
 public:
  static constexpr int block_cells = 4;  ///< per side; so that most blocks have a point on the ground

  /// Cells from the window's middle to its edge, in whole blocks.
  static int half(double range, double cell_size) {
    return (static_cast<int>(range / cell_size) / block_cells + spare_blocks) * block_cells;
  }

  static GroundSurface surface_for(int width, double cell_size) {
    return {width / block_cells, block_cells * cell_size};
  }

  /// The ground's height at a position in cells.
  static float height_at(const GroundSurface& surface, float x, float y) {
    return surface.height(block_of(x), block_of(y));
  }

  /// `sensor` is in the window's cells.
  GroundWindow(const Vector2& sensor, double range, double cell_size)
      : sensor_(sensor.cast<float>()),
        per_metre_(static_cast<float>(1 / cell_size)),
        square_range_(static_cast<float>(range * range)) {}

  /// Whether a point, in m from the sensor, is a return within range.
  [[nodiscard]] bool reaches(const Point3& point) const {
    const float square = point.squaredNorm();
    return square < square_range_ && square > 0;
  }

  /// Adds such a point, along the window's axes, to `surface`. Returns its x and y in cells, z and intensity.
  template <class Placed>
  Placed place(const Point3& point, float intensity, GroundSurface& surface) const {
    const float x = sensor_.x() + per_metre_ * point.x();
    const float y = sensor_.y() + per_metre_ * point.y();
    surface.add(block_of(x), block_of(y), point.z());
    return {x, y, point.z(), std::abs(intensity) < greatest_intensity ? intensity : 0};
  }

 private:
  static constexpr int spare_blocks = 3;  ///< beyond the range; no point may lie in an outermost one
  static constexpr float greatest_intensity = 1e9F;  ///< more counts as none, so sums of squares stay finite

  static int block_of(float cells) { return static_cast<int>(static_cast<unsigned>(cells) / block_cells); }

  Point2 sensor_;
  float per_metre_;
  float square_range_;
};

}  // namespace wayscan::detail
