// Thinning by count, for estimates that need only some of their input. VoxelDownsampler thins by place.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace wayscan::detail {

/// The shortest stride that leaves at most `most` of `count` items. 0 is no limit.
constexpr std::size_t stride_for(std::size_t count, std::size_t most) {
  return most == 0 ? 1 : std::max<std::size_t>(1, (count + most - 1) / most);
}

/// `most` ascending indices below `count`, or all if there are no more. Their steps are jittered, so that
/// unlike a stride they cannot fall in with a LiDAR's order of beams.
inline std::vector<std::uint32_t> jittered_indices(std::size_t count, std::size_t most) {
  constexpr unsigned fraction_bits = 16;
  constexpr std::uint64_t golden_ratio = 40503;  // 0.618 in such bits: its multiples spread most evenly
  std::vector<std::uint32_t> indices(std::min(count, most));
  if (indices.empty()) return indices;
  const std::uint64_t step = (std::uint64_t{count} << fraction_bits) / indices.size();
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const std::uint64_t jitter = i * golden_ratio % (1U << fraction_bits) * step >> fraction_bits;
    indices[i] = static_cast<std::uint32_t>((i * step + jitter) >> fraction_bits);
  }
  return indices;
}

}  // namespace wayscan::detail
