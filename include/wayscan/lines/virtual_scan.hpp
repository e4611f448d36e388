// A planar scanner that is simulated on a grid, and the polylines that it sees.
#pragma once

#include "wayscan/core/polyline.hpp"
#include "wayscan/core/pose2.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan {

struct VirtualScanOptions {
  int rays = 720;
  double min_range = 0;   ///< m
  double max_range = 40;  ///< m
};

struct VirtualRay {
  Vector2 end = Vector2::Zero();  ///< the middle of the cell that it hit, or else as far as it got
  bool hit = false;
};

namespace detail {

struct VirtualScanConstants {
  /// Cells; steps of under one slip less often between the cells of a slanted wall.
  static constexpr double stride = 0.7;
};

}  // namespace detail

/// Casts rays clockwise from the x axis. Each ends in the first cell for which `blocked(x, y)` holds, or
/// misses at the grid's border or its greatest range.
template <class Blocked>
std::vector<VirtualRay> virtual_scan(const GridExtent& extent, const Vector2& origin, Blocked blocked,
                                     const VirtualScanOptions& options = {}) {
  using C = detail::VirtualScanConstants;
  detail::require(options.rays > 0, "a virtual scan needs at least one ray");
  detail::require(options.min_range >= 0 && options.max_range > options.min_range,
                  "a virtual scan's greatest range must exceed its least");
  std::vector<VirtualRay> scan;
  const Vector2 size(extent.width, extent.height);
  const Pose2 turn(0, 0, -2 * pi / options.rays);
  const Matrix<2> rotation = turn.rotation();
  for (Vector2 direction = Vector2::UnitX(); std::ssize(scan) < options.rays;
       direction = rotation * direction) {
    const double stride = C::stride * extent.cell_size;
    Vector2 at = extent.to_cells(origin + options.min_range * direction);
    bool hit = false;
    for (double range = options.min_range; range < options.max_range;
         range += stride, at += C::stride * direction) {
      if (!(at.x() >= 0 && at.y() >= 0 && at.x() < size.x() && at.y() < size.y())) break;
      hit = blocked(static_cast<int>(at.x()), static_cast<int>(at.y()));
      if (hit) break;
    }
    scan.push_back({hit ? extent.centre_of(static_cast<int>(at.x()), static_cast<int>(at.y()))
                        : Vector2(extent.corner + extent.cell_size * at),
                    hit});
  }
  return scan;
}

/// Joins each run of hits into a line at height 0, with the scanner on its right. A miss ends a run, and so
/// does a jump of more than `max_gap` (m). A run all the way round is closed.
inline std::vector<Polyline> vectorize(std::span<const VirtualRay> scan, double max_gap = 1) {
  const auto follows = [&](std::size_t i) {
    const VirtualRay& ray = scan[i % scan.size()];
    const VirtualRay& before = scan[(i + scan.size() - 1) % scan.size()];
    return ray.hit && before.hit && (ray.end - before.end).norm() <= max_gap;
  };
  std::size_t first = 0;
  while (first < scan.size() && follows(first)) ++first;
  const bool closed = !scan.empty() && first == scan.size();
  std::vector<Polyline> lines;
  for (std::size_t i = first; i < first + scan.size() + (closed ? 1 : 0); ++i) {
    const VirtualRay& ray = scan[i % scan.size()];
    if (!ray.hit) continue;
    if (i == first || !follows(i)) lines.emplace_back();
    const Vector3 vertex(ray.end.x(), ray.end.y(), 0);
    std::vector<Vector3>& vertices = lines.back().vertices;
    if (vertices.empty() || vertices.back() != vertex) vertices.push_back(vertex);
  }
  std::erase_if(lines, [](const Polyline& line) { return line.vertices.size() < 2; });
  return lines;
}

}  // namespace wayscan
