#pragma once

#include <utility>

#include "wayscan/core/polyline.hpp"

namespace wayscan {

/// Ramer-Douglas-Peucker: keeps the ends, and the vertices without which another would lie more than
/// `tolerance` (m) from the line. Repeated vertices go.
inline Polyline simplified(const Polyline& line, double tolerance) {
  detail::require(tolerance >= 0, "the tolerance must not be negative");
  const std::vector<Vector3>& all = line.vertices;
  if (all.empty()) return {};
  Polyline result{{all.front()}};
  std::vector<std::size_t> ends{all.size() - 1};
  for (std::size_t from = 0; !ends.empty();) {
    const std::size_t to = ends.back();
    std::pair farthest{tolerance * tolerance, from};
    for (std::size_t i = from + 1; i < to; ++i) {
      const double square = (detail::closest_on_edge(all[from], all[to], all[i]) - all[i]).squaredNorm();
      if (square > farthest.first) farthest = {square, i};
    }
    if (farthest.second != from) {
      ends.push_back(farthest.second);
      continue;
    }
    if (all[to] != result.vertices.back()) result.vertices.push_back(all[to]);
    from = to;
    ends.pop_back();
  }
  return result;
}

}  // namespace wayscan
