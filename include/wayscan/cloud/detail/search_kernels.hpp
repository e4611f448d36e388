// The loops of ColumnIndex that wayscan::core has SIMD kernels for.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "wayscan/core/detail/compiled.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// Points with an array for each axis.
struct PointPlanes {
  static constexpr std::size_t padding = 16;  ///< after the last point, so that whole vectors can be read

  std::array<std::vector<float>, 3> axes;

  void resize(std::size_t count) {
    for (std::vector<float>& axis : axes) axis.resize(count + padding);
  }
  void set(std::size_t i, const Point3& point) {
    for (int axis = 0; axis < 3; ++axis) axes[axis][i] = point[axis];
  }
  Point3 operator[](std::size_t i) const { return {axes[0][i], axes[1][i], axes[2][i]}; }
};

inline constexpr std::size_t most_ranked = 256;

/// Orders the values of a list that are not negative, with no two alike: its last bits are the `slot`.
/// Values within 3e-5 of each other may swap.
inline std::int32_t rank_key(float value, std::size_t slot) {
  return (std::bit_cast<std::int32_t>(value) & -std::int32_t{most_ranked}) | static_cast<std::int32_t>(slot);
}

namespace plain {

/// Lists the points from `begin` to `end` whose square distance from `query` is at most `limit`, and returns
/// their number. The outputs need room for all, and the padding.
inline std::size_t list_within(const PointPlanes& points, Index begin, Index end, const Point3& query,
                               float limit, Index* positions, float* squares) {
  std::size_t count = 0;
  for (Index i = begin; i < end; ++i) {
    const float square = (points[i] - query).squaredNorm();
    positions[count] = i;
    squares[count] = square;
    count += static_cast<std::size_t>(square <= limit);
  }
  return count;
}

/// Moves the `wanted` least of up to `most_ranked` squares to the front, in the order of `rank_key` and with
/// their positions. Returns how many those are. The lists need room for the padding.
inline std::size_t keep_least(std::size_t count, std::size_t wanted, float* squares, Index* positions) {
  std::array<std::int32_t, most_ranked> keys;
  std::array<float, most_ranked> old_squares;
  std::array<Index, most_ranked> old_positions;
  for (std::size_t i = 0; i < count; ++i) keys[i] = rank_key(squares[i], i);
  std::copy_n(squares, count, old_squares.begin());
  std::copy_n(positions, count, old_positions.begin());
  for (std::size_t i = 0; i < count; ++i) {
    Index rank = 0;  // counting has no branches to mispredict
    for (std::size_t other = 0; other < count; ++other) rank += static_cast<Index>(keys[other] < keys[i]);
    squares[rank] = old_squares[i];
    positions[rank] = old_positions[i];
  }
  return std::min(count, wanted);
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* list_within = &plain::list_within;
WAYSCAN_REPLACEABLE auto* keep_least = &plain::keep_least;

}  // namespace wayscan::detail
