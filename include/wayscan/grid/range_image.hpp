#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>

#include "wayscan/grid/detail/kernels.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan {
namespace detail {
class FreeRanges;
}  // namespace detail

/// What a sensor made of a place.
enum class Sight {
  unseen,  ///< hidden, or out of view
  seen,    ///< it may lie on a surface
  free,    ///< the beams all around it went further
};

/// The nearest return in each direction from a sensor, which tells what space it saw to be free.
class RangeImage {
 public:
  /// `pixel_size` is an angle, about as large as the gaps between the points of a beam, or larger.
  explicit RangeImage(double pixel_size = radians(0.35))
      : layout_{static_cast<float>(1 / checked(pixel_size)),
                static_cast<int>(std::ceil(widest_beam_gap / pixel_size)),
                static_cast<int>(2 * pi / pixel_size)},
        ranges_(layout_.width, static_cast<int>(2 / pixel_size) + 2 * layout_.spare_rows + 2, nothing) {}

  /// Replaces the image by that of `points`, in the sensor's frame.
  void assign(std::span<const Point3> points) {
    ranges_.fill(nothing);
    detail::for_each_pixel(points, {}, layout_, [&](std::size_t, const Pixel& at) {
      float& nearest = ranges_(at.column, at.row);
      nearest = std::min(nearest, at.range);
    });
  }

  /// `margin` is the error to allow for, in m. A place is free only if there are returns both above and below
  /// it (within 2.8 degrees), since a surface may lie between two beams.
  [[nodiscard]] Sight sight(const Point3& point, float margin) const {
    const Pixel at = layout_.pixel_of(point);
    return at.range != nothing ? sight_of(at, margin) : Sight::unseen;
  }

  /// Whether `sight` gives `free`. It is quicker for places that are not.
  [[nodiscard]] bool is_free(const Point3& point, float margin) const {
    const Pixel at = layout_.pixel_of(point);
    return beyond(nearest_in_row(at.row, at.column), at, margin) && sight_of(at, margin) == Sight::free;
  }

 private:
  friend class detail::FreeRanges;
  using Pixel = detail::RangePixel;

  static constexpr double widest_beam_gap = radians(2.8);  ///< wider than a 16-beam sensor's 2 degrees
  static constexpr float range_tolerance = 1.01F;  ///< times a place's range, as a pose's error grows with it
  static constexpr float nothing = detail::RangeLayout::nothing;

  static double checked(double pixel_size) {
    detail::require(pixel_size >= radians(0.05) && pixel_size <= radians(10),
                    "a range image's pixel must be from 0.05 to 10 degrees");
    return pixel_size;
  }

  /// Never of a point that is no measurement.
  static bool beyond(float range, const Pixel& at, float margin) {
    return range > range_tolerance * at.range + margin;
  }

  [[nodiscard]] Sight sight_of(const Pixel& at, float margin) const {
    float nearest = nearest_in_row(at.row, at.column);
    float farthest = nearest == nothing ? 0 : nearest;
    bool bracketed = true;
    for (const int direction : {-1, 1}) {
      float beside = nothing;
      for (int step = 1; step <= layout_.spare_rows && beside == nothing; ++step)
        beside = nearest_in_row(at.row + direction * step, at.column);
      bracketed &= beside != nothing;
      nearest = std::min(nearest, beside);
      if (beside != nothing) farthest = std::max(farthest, beside);
    }
    if (beyond(nearest, at, margin)) return bracketed ? Sight::free : Sight::unseen;
    return at.range < farthest + margin ? Sight::seen : Sight::unseen;
  }

  [[nodiscard]] float nearest_in_row(int row, int column) const {
    const int last = ranges_.width() - 1;
    return std::min(std::min(ranges_(column == 0 ? last : column - 1, row), ranges_(column, row)),
                    ranges_(column == last ? 0 : column + 1, row));
  }

  detail::RangeLayout layout_;
  Image ranges_;
};

}  // namespace wayscan
