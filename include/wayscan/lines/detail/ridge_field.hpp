#pragma once

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

using Pixel4 = Eigen::Array4f;
using Image4 = Grid<Pixel4>;

struct RidgeFieldConstants {
  static constexpr float blur_reach = 2.4F;  ///< standard deviations, where a tap is 6 % of the middle one
  /// Of a fully seen cell's; a slope with less is a blur's faint tail.
  static constexpr float least_weight = 0.02F;
  /// Likewise; from here a cell counts as seen, as rings leave gaps.
  static constexpr float full_weight = 0.3F;
};

inline Point2 centre_of_cell(int x, int y) { return Eigen::Vector2i(x, y).cast<float>().array() + 0.5F; }
inline Point2 left_of(const Point2& direction) { return {-direction.y(), direction.x()}; }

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
  /// Across the strongest line.
  static Point2 normal(const Pixel4& cell) {
    const float most = strongest(cell);
    const Point2 axis = cell[0] > cell[2] ? Point2(most - cell[2], cell[1]) : Point2(cell[1], most - cell[0]);
    const float length = axis.norm();
    return length > 0 ? Point2(axis / length) : Point2::UnitX();
  }
  static Point2 direction(const Pixel4& cell) { return left_of(normal(cell)); }
};

/// A Gaussian blur, `sigma` cells wide. Outside the image all is zero.
inline Image4 blurred(const Image4& image, float sigma) {
  const auto radius = static_cast<int>(std::ceil(RidgeFieldConstants::blur_reach * sigma));
  std::vector<float> taps;
  float total = 0;
  for (int i = -radius; i <= radius; ++i)
    total += taps.emplace_back(std::exp(-0.5F * static_cast<float>(i * i) / (sigma * sigma)));
  const int width = image.width();
  Image4 result(width, image.height(), Pixel4::Zero());
  std::vector<Pixel4> row(static_cast<std::size_t>(width + 2 * radius));
  for (int y = 0; y < image.height() && width > 0; ++y) {
    std::ranges::fill(row, Pixel4::Zero());
    for (int i = std::max(-radius, -y); i <= std::min(radius, image.height() - 1 - y); ++i) {
      const Pixel4* const from = &image(0, y + i);
      Pixel4* const to = &row[radius];
      const float tap = taps[i + radius] / total;
      for (int x = 0; x < width; ++x) to[x] += tap * from[x];
    }
    for (int i = 0; i <= 2 * radius; ++i) {
      const Pixel4* const from = &row[i];
      Pixel4* const to = &result(0, y);
      const float tap = taps[i] / total;
      for (int x = 0; x < width; ++x) to[x] += tap * from[x];
    }
  }
  return result;
}

/// Nearly that, in a time that does not grow with `sigma`: an exponential decay each way along each axis.
inline Image4 roughly_blurred(Image4 image, float sigma) {
  const float taken = (std::sqrt(1 + 2 * sigma * sigma) - 1) / (sigma * sigma);
  // Keeps long tails above the denormal numbers, which are slow.
  const Pixel4 floor = Pixel4::Constant(1e-12F);
  const int width = image.width();
  for (const int way : {1, -1}) {
    std::vector<Pixel4> columns(static_cast<std::size_t>(width), Pixel4::Zero());
    for (int y = way > 0 ? 0 : image.height() - 1; y >= 0 && y < image.height(); y += way) {
      Pixel4 row = Pixel4::Zero();
      for (int x = way > 0 ? 0 : width - 1; x >= 0 && x < width; x += way) {
        row = (1 - taken) * row + (taken * image(x, y) + floor);
        image(x, y) = columns[x] += taken * (row - columns[x]);
      }
    }
  }
  return image;
}

/// An image's slopes, which bridge the gaps between a LiDAR's rings. A cell has the slope along x times its
/// weight, that weight, and the same for y. `values` is NaN where nothing was seen.
inline Image4 weighted_slopes(const Image& values, int max_gap, float max_jump) {
  Image4 slopes(values.width(), values.height(), Pixel4::Zero());
  // The two ends of a span each lie half inside it.
  const auto add_span = [&](int gap, float rise, int channel, auto cell) {
    if (gap > max_gap || !(std::abs(rise) <= max_jump)) return;
    const float weight = 1 / static_cast<float>(gap);
    for (int i = 0; i <= gap; ++i) {
      const float share = i == 0 || i == gap ? weight / 2 : weight;
      cell(i)[channel] += share * rise * weight;
      cell(i)[channel + 1] += share;
    }
  };
  std::vector<int> last_rows(static_cast<std::size_t>(values.width()), -1);
  for (int y = 0; y < values.height(); ++y) {
    for (int x = 0, last = -1; x < values.width(); ++x) {
      const float value = values(x, y);
      if (std::isnan(value)) continue;
      if (last >= 0)
        add_span(x - last, value - values(last, y), 0, [&](int i) -> Pixel4& { return slopes(x - i, y); });
      if (const int row = last_rows[x]; row >= 0)
        add_span(y - row, value - values(x, row), 2, [&](int i) -> Pixel4& { return slopes(x, y - i); });
      last = x;
      last_rows[x] = y;
    }
  }
  return slopes;
}

/// The second derivatives, from blurred slopes, times `gain`.
inline RidgeField curvature_of(const Image4& slopes, float gain) {
  RidgeField field{{slopes.width(), slopes.height(), Pixel4::Zero()}};
  for (int y = 1; y < slopes.height() - 1; ++y) {
    for (int x = 1; x < slopes.width() - 1; ++x) {
      const Pixel4& west = slopes(x - 1, y);
      const Pixel4& east = slopes(x + 1, y);
      const Pixel4& south = slopes(x, y - 1);
      const Pixel4& north = slopes(x, y + 1);
      const Pixel4 least = west.min(east).min(south).min(north);
      const float weight = std::min(least[1], least[3]);
      if (weight < RidgeFieldConstants::least_weight) continue;
      const Pixel4 change =
          Pixel4(east[0], east[2], north[0], north[2]) / Pixel4(east[1], east[3], north[1], north[3]) -
          Pixel4(west[0], west[2], south[0], south[2]) / Pixel4(west[1], west[3], south[1], south[3]);
      field.cells(x, y) = {gain * change[0] / 2, gain * (change[1] + change[2]) / 4, gain * change[3] / 2,
                           std::min(weight / RidgeFieldConstants::full_weight, 1.0F)};
    }
  }
  return field;
}

}  // namespace wayscan::detail
