#pragma once

#include <array>
#include <cstdint>
#include <span>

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

/// Filters a row of an image `width` wide, which has two more rows on each side. Two pixels at each end are
/// left.
void filter_row(const std::uint8_t* row, int width, const FilterRows& out);

/// The sum of absolute differences between `wanted` and each of the `listed` descriptors.
void descriptor_distances(const Descriptor& wanted, const Descriptor* descriptors,
                          std::span<const int> listed, int* distances);

}  // namespace wayscan::detail
