#pragma once

#include <cstdint>
#include <span>

namespace wayscan::detail {

inline constexpr int pattern_lanes = 64;
inline constexpr int max_pattern_pixel = 7;

/// Sums the pixels at `offsets` from each of `pattern_lanes` consecutive ones. Where a sum exceeds that in
/// `best`, it takes its place, and `label` goes into `labels`.
void keep_best_pattern(const std::uint8_t* pixels, std::span<const int> offsets, std::int16_t label,
                       std::int16_t* best, std::int16_t* labels);

}  // namespace wayscan::detail
