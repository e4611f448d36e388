// The loop of grid/ that wayscan::core has a SIMD kernel for.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "wayscan/core/detail/compiled.hpp"

namespace wayscan::detail {

inline constexpr int pattern_lanes = 64;
inline constexpr int max_pattern_pixel = 7;

namespace plain {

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

WAYSCAN_REPLACEABLE auto* keep_best_pattern = &plain::keep_best_pattern;

}  // namespace wayscan::detail
