#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "wayscan/core/types.hpp"

namespace wayscan {

/// The nearest return in each direction from a sensor, which tells what space it saw to be free.
class RangeImage {
 public:
  /// `points` are in the sensor's frame.
  explicit RangeImage(std::span<const Point3> points) : ranges_(std::size_t{rows} * columns, nothing) {
    for (const Point3& point : points) {
      if (const auto pixel = pixel_of(point)) {
        float& range = ranges_[offset(pixel->row, pixel->column)];
        range = std::min(range, point.norm());
      }
    }
  }

  /// How far the view toward `point` is clear, in m: the nearest of the returns around that direction.
  /// Empty unless there are returns both above and below it, since the surface may lie between two beams.
  [[nodiscard]] std::optional<float> clear_range(const Point3& point) const {
    const auto pixel = pixel_of(point);
    if (!pixel) return std::nullopt;
    float nearest = nearest_in_row(pixel->row, pixel->column);
    for (const int direction : {-1, 1}) {
      float beside = nothing;
      for (int step = 1; step <= reach && beside == nothing; ++step) {
        beside = nearest_in_row(pixel->row + direction * step, pixel->column);
      }
      if (beside == nothing) return std::nullopt;
      nearest = std::min(nearest, beside);
    }
    return nearest;
  }

 private:
  static constexpr int columns = 1024;
  static constexpr int rows = 300;  // as high as they are wide, up to 52 degrees each way
  static constexpr int reach = 8;   // rows, enough for beams 2.8 degrees apart
  static constexpr float nothing = std::numeric_limits<float>::max();

  struct Pixel {
    int row, column;
  };

  static std::optional<Pixel> pixel_of(const Point3& point) {
    constexpr auto per_radian = static_cast<float>(columns / (2 * pi));
    const float row = std::atan(point.z() / point.head<2>().norm()) * per_radian + rows / 2.0F;
    if (!point.allFinite() || !(row >= reach && row < rows - reach)) return std::nullopt;
    return Pixel{static_cast<int>(row),
                 static_cast<int>(std::atan2(point.y(), point.x()) * per_radian + columns)};
  }

  static std::size_t offset(int row, int column) {
    return static_cast<std::size_t>(row) * columns + column % columns;
  }

  [[nodiscard]] float nearest_in_row(int row, int column) const {
    return std::min(
        {ranges_[offset(row, column - 1)], ranges_[offset(row, column)], ranges_[offset(row, column + 1)]});
  }

  std::vector<float> ranges_;
};

}  // namespace wayscan
