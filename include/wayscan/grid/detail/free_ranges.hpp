#pragma once

#include <bit>
#include <vector>

#include "wayscan/grid/range_image.hpp"

namespace wayscan::detail {

/// How far each direction of a RangeImage is free. It answers many questions sooner, and is smaller.
class FreeRanges {
 public:
  explicit FreeRanges(const RangeImage& image) : layout_(image.layout_) {
    const Image& ranges = image.ranges_;
    const auto is_empty = [&](int row) {
      return Eigen::ArrayXf::Map(&ranges(0, row), ranges.width()).minCoeff() == nothing;
    };
    int last = ranges.height() - 1;
    while (first_row_ < last && is_empty(first_row_)) ++first_row_;
    while (first_row_ < last && is_empty(last)) --last;

    Image nearest(ranges.width(), last - first_row_ + 1);
    for (int row = 0; row < nearest.height(); ++row) {
      const int right = nearest.width() - 1;
      const float* const from = &ranges(0, first_row_ + row);
      float* const to = &nearest(0, row);
      for (int x = 1; x < right; ++x) to[x] = std::min(std::min(from[x - 1], from[x]), from[x + 1]);
      for (const int x : {0, right}) to[x] = image.nearest_in_row(first_row_ + row, x);
    }
    free_ = nearest;
    for (const int direction : {-1, 1}) limit_by_next_beam(nearest, direction);
  }

  /// Adds 1 to the count of each point for which RangeImage::is_free holds.
  void count_free(std::span<const Point3> points, const Pose3& T_sensor_points, float margin,
                  std::span<int> counts) const {
    for_each_pixel(points, T_sensor_points, layout_, [&](std::size_t i, const RangePixel& at) {
      // The outermost rows are free nowhere.
      const int row = std::min(std::max(at.row - first_row_, 0), free_.height() - 1);
      counts[i] += static_cast<int>(RangeImage::beyond(free_(at.column, row), at, margin));
    });
  }

 private:
  static constexpr float nothing = RangeLayout::nothing;

  /// Goes through the rows in a direction, with the last beam that each column has had.
  void limit_by_next_beam(const Image& nearest, int direction) {
    const int width = nearest.width();
    const int reach = layout_.spare_rows;
    std::vector<std::int32_t> beams(width);  // the bits of their ranges, which vectors can select among
    std::vector<std::int32_t> rows_left(width);
    for (int n = 0; n < nearest.height(); ++n) {
      const int row = direction > 0 ? n : nearest.height() - 1 - n;
      const float* const own = &nearest(0, row);
      float* const free = &free_(0, row);
      for (int x = 0; x < width; ++x) {
        const std::int32_t beam = beams[x];
        const std::int32_t left = rows_left[x];
        const auto range = std::bit_cast<std::int32_t>(own[x]);
        const bool hit = range != std::bit_cast<std::int32_t>(nothing);
        const float limit = free[x];
        const auto next = std::bit_cast<float>(left > 0 ? beam : 0);
        free[x] = next < limit ? next : limit;
        beams[x] = hit ? range : beam;
        rows_left[x] = hit ? reach : left - 1;
      }
    }
  }

  RangeLayout layout_;
  int first_row_ = 0;  // the lowest with a return
  Image free_;         // m, from that row to the highest
};

}  // namespace wayscan::detail
