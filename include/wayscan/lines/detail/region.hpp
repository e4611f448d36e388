// Regions of a grid, as masks of 0 and 1 whose outermost cells are 0.
#pragma once

#include <cstdint>

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

using Region = Grid<std::uint8_t>;

inline Vector<2, int> quarter_turn(const Vector<2, int>& step) { return {-step.y(), step.x()}; }

/// Whether the cells this far away along both axes belong to it too.
inline bool is_interior(const Region& region, int x, int y, int depth = 1) {
  if (region(x, y) == 0 || !region.contains(x - depth, y - depth) || !region.contains(x + depth, y + depth))
    return false;
  return (region(x - depth, y) & region(x + depth, y) & region(x, y - depth) & region(x, y + depth)) != 0;
}

/// The parts that hold one of the `seeds`, which are positions in cells.
inline Region parts_holding(Region region, std::span<const Point2> seeds) {
  Region kept(region.width(), region.height());
  std::vector<Vector<2, int>> open;
  const auto take = [&](const Vector<2, int>& cell) {
    if (region(cell.x(), cell.y()) == 0) return;
    region(cell.x(), cell.y()) = 0;
    kept(cell.x(), cell.y()) = 1;
    open.push_back(cell);
  };
  for (const Point2& seed : seeds) {
    if (const Vector<2, int> cell = seed.cast<int>(); region.contains(cell.x(), cell.y())) take(cell);
  }
  while (!open.empty()) {
    const Vector<2, int> cell = open.back();
    open.pop_back();
    Vector<2, int> step = Vector<2, int>::UnitX();
    for (int side = 0; side < 4; ++side, step = quarter_turn(step)) take(cell + step);
  }
  return kept;
}

/// The rings around the region and its holes, with the region on their right. Each has a vertex in the middle
/// of every cell's side, and does not repeat the first.
inline std::vector<std::vector<Point2>> outlines_of(const Region& region) {
  const auto inside = [&](const Vector<2, int>& cell) { return region(cell.x(), cell.y()) != 0; };
  const Vector<2, int> east = Vector<2, int>::UnitX();
  std::vector<std::vector<Point2>> rings;
  Region passed(region.width(), region.height());  // along its northern side, which is done heading east
  for (int i = 0; i < region.width() * (region.height() - 1); ++i) {
    const Vector<2, int> first(i % region.width(), i / region.width());
    if (!inside(first) || inside(first + quarter_turn(east)) || passed.cells()[i] != 0) continue;
    std::vector<Point2>& ring = rings.emplace_back();
    for (Vector<2, int> cell = first, ahead = east; ring.empty() || cell != first || ahead != east;) {
      const Vector<2, int> left = quarter_turn(ahead);
      if (ahead == east) passed(cell.x(), cell.y()) = 1;
      ring.emplace_back(cell.cast<float>() + (Point2::Ones() + left.cast<float>()) / 2);
      if (!inside(cell + ahead)) {
        ahead = -left;
      } else if (!inside(cell + ahead + left)) {
        cell += ahead;
      } else {
        cell += ahead + left;
        ahead = left;
      }
    }
  }
  return rings;
}

}  // namespace wayscan::detail
