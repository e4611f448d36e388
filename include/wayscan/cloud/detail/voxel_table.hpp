// Flat hash tables keyed by voxel, with linear probing. Clearing keeps their memory.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "wayscan/core/types.hpp"

namespace wayscan::detail {

using Cell = std::array<std::int32_t, 3>;
using VoxelKey = std::uint64_t;

inline constexpr unsigned key_bits = 21;  ///< per axis
inline constexpr VoxelKey no_key = ~VoxelKey{0};

/// Coordinates wrap, so keys are distinct within any 2^21 cells, wherever those lie.
constexpr VoxelKey voxel_key(std::int32_t x, std::int32_t y, std::int32_t z) {
  constexpr VoxelKey mask = (VoxelKey{1} << key_bits) - 1;
  const auto bits = [](std::int32_t value) { return static_cast<VoxelKey>(value) & mask; };
  return bits(x) | bits(y) << key_bits | bits(z) << (2 * key_bits);
}
constexpr VoxelKey voxel_key(const Cell& cell) { return voxel_key(cell[0], cell[1], cell[2]); }

/// Without SSE4.1, std::floor is many times slower than this.
template <class Real>
int floor_to_int(Real value) {
  return static_cast<int>(value) - static_cast<int>(value < static_cast<Real>(static_cast<int>(value)));
}

/// The key of the cell that holds a position in cell units, or `no_key` if that is not finite or out of
/// range.
inline VoxelKey voxel_key(const Vector3& position) {
  constexpr double reach = 2e9;  // cells, which an int holds
  if (!(std::abs(position.x()) < reach && std::abs(position.y()) < reach && std::abs(position.z()) < reach))
    return no_key;
  return voxel_key(floor_to_int(position.x()), floor_to_int(position.y()), floor_to_int(position.z()));
}

/// `Slot` has a member `key` that is `no_key` by default.
template <class Slot>
class VoxelHash {
 public:
  /// Makes room for `count` keys in all. The table stays a third full at most, so probes are short.
  void reserve(std::size_t count) {
    if (3 * count <= slots_.size()) return;
    std::vector<Slot> old(std::bit_ceil(3 * count));
    old.swap(slots_);
    shift_ = 64 - static_cast<unsigned>(std::countr_zero(slots_.size()));
    for (const Slot& entry : old) {
      if (entry.key != no_key) slot(entry.key) = entry;
    }
  }

  void clear() { std::ranges::fill(slots_, Slot{}); }

  /// The slot that holds `key`, or the empty one where it belongs.
  [[nodiscard]] const Slot& slot(VoxelKey key) const { return slots_[position(key)]; }
  Slot& slot(VoxelKey key) { return slots_[position(key)]; }

  /// Where the search for `key` starts, for prefetching.
  [[nodiscard]] const Slot* first_probe(VoxelKey key) const { return &slots_[home(key)]; }

 private:
  [[nodiscard]] std::size_t home(VoxelKey key) const { return (key * 0x9E3779B97F4A7C15ULL) >> shift_; }

  [[nodiscard]] std::size_t position(VoxelKey key) const {
    std::size_t i = home(key);
    // One test for "neither this key nor empty": which of the two ends the search can't be predicted.
    while (std::min(slots_[i].key ^ key, ~slots_[i].key) != 0) i = (i + 1) & (slots_.size() - 1);
    return i;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(2);
  unsigned shift_ = 63;
};

struct KeySlot {
  VoxelKey key = no_key;
};

struct IndexSlot {
  VoxelKey key = no_key;
  std::uint32_t index = 0;
};

using VoxelSet = VoxelHash<KeySlot>;
using VoxelTable = VoxelHash<IndexSlot>;

}  // namespace wayscan::detail
