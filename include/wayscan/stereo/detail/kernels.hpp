// The loops of stereo/ that wayscan::core has SIMD kernels for.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "wayscan/core/detail/compiled.hpp"

namespace wayscan::detail {

/// Samples of the two gradients around a feature.
using Descriptor = std::array<std::uint8_t, 32>;

/// One row of each 5 x 5 filter.
struct FilterRows {
  std::int16_t* blob;
  std::int16_t* corner;
  std::uint8_t* gradient_x;  ///< 128 is flat
  std::uint8_t* gradient_y;
};

namespace plain {

/// Filters a row of an image `width` wide, which has two more rows on each side. Two pixels at each end are
/// left.
inline void filter_row(const std::uint8_t* row, int width, const FilterRows& out) {
  constexpr std::array blob_rings{8, 1, -1};  // from the middle out
  constexpr std::array sides{-1, -1, 0, 1, 1};
  constexpr std::array slope{-1, -2, 0, 2, 1};  // Sobel's filter one way...
  constexpr std::array smooth{1, 4, 6, 4, 1};   // ...and the other
  const auto grey = [](int gradient) {
    return static_cast<std::uint8_t>(std::clamp((gradient >> 5) + 128, 0, 255));
  };
  for (int x = 2; x < width - 2; ++x) {
    int blob = 0;
    int corner = 0;
    int along = 0;
    int down = 0;
    for (int v = 0; v < 5; ++v) {
      for (int u = 0; u < 5; ++u) {
        const int pixel = row[(v - 2) * width + x + u - 2];
        blob += pixel * blob_rings[std::max(std::abs(u - 2), std::abs(v - 2))];
        corner += pixel * sides[u] * sides[v];
        along += pixel * slope[u] * smooth[v];
        down += pixel * smooth[u] * slope[v];
      }
    }
    out.blob[x] = static_cast<std::int16_t>(blob);
    out.corner[x] = static_cast<std::int16_t>(corner);
    out.gradient_x[x] = grey(along);
    out.gradient_y[x] = grey(down);
  }
}

/// The sum of absolute differences between `wanted` and each of the `listed` descriptors.
inline void descriptor_distances(const Descriptor& wanted, const Descriptor* descriptors,
                                 std::span<const int> listed, int* distances) {
  for (const int index : listed) {
    int sum = 0;
    for (std::size_t i = 0; i < wanted.size(); ++i) sum += std::abs(wanted[i] - descriptors[index][i]);
    *distances++ = sum;
  }
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* filter_row = &plain::filter_row;
WAYSCAN_REPLACEABLE auto* descriptor_distances = &plain::descriptor_distances;

}  // namespace wayscan::detail
