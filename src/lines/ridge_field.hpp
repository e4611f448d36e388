#pragma once

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

using Pixel4 = Eigen::Array4f;
using Image4 = Grid<Pixel4>;

/// A Gaussian blur, `sigma` cells wide. Outside the image all is zero.
Image4 blurred(const Image4& image, float sigma);

/// Bilinear, at a position in cells. Zero outside.
inline Pixel4 interpolate_cells(const Image4& image, const Point2& at) {
  const Point2 from = at.array() - 0.5F;
  const auto x = static_cast<int>(from.x());
  const auto y = static_cast<int>(from.y());
  if (from.x() < 0 || from.y() < 0 || x + 1 >= image.width() || y + 1 >= image.height())
    return Pixel4::Zero();
  const float right = from.x() - static_cast<float>(x);
  const Pixel4 low = image(x, y) + right * (image(x + 1, y) - image(x, y));
  const Pixel4 high = image(x, y + 1) + right * (image(x + 1, y + 1) - image(x, y + 1));
  return low + (from.y() - static_cast<float>(y)) * (high - low);
}

/// How strongly an image suggests a line through each cell, in each direction. Positions are in cells.
struct RidgeField {
  /// The xx, xy and yy of a tensor, in which 1 is the weakest line, and how well the cell was seen, up to 1.
  Image4 cells;

  static float across(const Pixel4& cell, const Point2& direction) {
    return direction.y() * (cell[0] * direction.y() - 2 * cell[1] * direction.x()) +
           cell[2] * direction.x() * direction.x();
  }
  static float strongest(const Pixel4& cell) {
    const float half = (cell[0] - cell[2]) / 2;
    return (cell[0] + cell[2]) / 2 + std::sqrt(half * half + cell[1] * cell[1]);
  }
  static Point2 direction(const Pixel4& cell) {
    const float normal = std::atan2(2 * cell[1], cell[0] - cell[2]) / 2;
    return {-std::sin(normal), std::cos(normal)};
  }
};

/// An image's slopes, which bridge the gaps between a LiDAR's rings. A cell has the slope along x times its
/// weight, that weight, and the same for y. `values` is NaN where nothing was seen.
Image4 weighted_slopes(const Image& values, int max_gap, float max_jump);

/// The second derivatives, from blurred slopes, times `gain`.
RidgeField curvature_of(const Image4& slopes, float gain);

}  // namespace wayscan::detail
