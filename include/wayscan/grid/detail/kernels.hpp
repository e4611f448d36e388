// The loops of grid/ that wayscan::core has SIMD kernels for.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>

#include "wayscan/core/detail/compiled.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan::detail {

inline constexpr int pattern_lanes = 64;
inline constexpr int max_pattern_pixel = 7;

struct RangePixel {
  int row, column;
  float range;  ///< m
};

/// Rows go by the sine of the elevation, and columns by the way around a diamond: neither needs a tangent.
struct RangeLayout {
  static constexpr float least_range = 1e-6F;    ///< m; a nearer point has no direction
  static constexpr float greatest_range = 1e9F;  ///< m; a further one is no measurement
  static constexpr float least_offset = 1e-20F;  ///< m, so that a point on the z axis divides by no zero
  static constexpr float nothing = std::numeric_limits<float>::max();

  float per_unit;  ///< rows, per unit of the sine
  int spare_rows;  ///< under the lowest direction
  int width;

  /// A point that is no measurement gets some pixel, and the range `nothing`.
  [[nodiscard]] RangePixel pixel_of(const Point3& point) const {
    const float range = point.norm();
    if (!(range > least_range && range < greatest_range)) return {spare_rows, 0, nothing};
    const float rise = point.y() / (std::abs(point.x()) + std::abs(point.y()) + least_offset);
    const float turn = (point.x() >= 0 ? 1 + rise : 3 - rise) / 4;
    return {spare_rows + static_cast<int>((point.z() / range + 1) * per_unit),
            std::min(static_cast<int>(turn * static_cast<float>(width)), width - 1), range};
  }
};

struct RangePixels {
  static constexpr std::size_t capacity = 512;

  std::array<std::int32_t, capacity> rows, columns;
  std::array<float, capacity> ranges;

  RangePixel operator[](std::size_t i) const { return {rows[i], columns[i], ranges[i]}; }
};

namespace plain {

/// Those of linear * point + shift, for as many points as `out` holds at most.
inline void find_pixels(std::span<const Point3> points, const Matrix<3, 3, float>& linear,
                        const Point3& shift, const RangeLayout& layout, RangePixels& out) {
  for (std::size_t i = 0; i < points.size(); ++i) {
    const RangePixel pixel = layout.pixel_of(linear * points[i] + shift);
    out.rows[i] = pixel.row;
    out.columns[i] = pixel.column;
    out.ranges[i] = pixel.range;
  }
}

/// Sums the pixels at `offsets` from each of `pattern_lanes` consecutive ones. Where a sum exceeds that in
/// `best`, it takes its place, and `label` goes into `labels`.
inline void keep_best_pattern(const std::uint8_t* pixels, std::span<const int> offsets, std::int16_t label,
                              std::int16_t* best, std::int16_t* labels) {
  std::array<std::int16_t, pattern_lanes> sums{};
  for (const int offset : offsets) {
    for (int i = 0; i < pattern_lanes; ++i) sums[i] = static_cast<std::int16_t>(sums[i] + pixels[offset + i]);
  }
  for (int i = 0; i < pattern_lanes; ++i) {
    if (sums[i] <= best[i]) continue;
    best[i] = sums[i];
    labels[i] = label;
  }
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* find_pixels = &plain::find_pixels;
WAYSCAN_REPLACEABLE auto* keep_best_pattern = &plain::keep_best_pattern;

/// Calls visit(i, pixel) for each point.
template <class Visit>
void for_each_pixel(std::span<const Point3> points, const Pose3& T_sensor_points, const RangeLayout& layout,
                    const Visit& visit) {
  const Matrix<3, 3, float> rotation = T_sensor_points.rotation().cast<float>();
  const Point3 shift = T_sensor_points.translation().cast<float>();
  RangePixels pixels;
  for (std::size_t first = 0; first < points.size(); first += RangePixels::capacity) {
    const std::size_t count = std::min(RangePixels::capacity, points.size() - first);
    find_pixels(points.subspan(first, count), rotation, shift, layout, pixels);
    for (std::size_t i = 0; i < count; ++i) visit(first + i, pixels[i]);
  }
}

}  // namespace wayscan::detail
