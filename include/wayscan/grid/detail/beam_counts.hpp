#pragma once

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// How many of a scan's beams cross each cell. Directions are sectors, and distances are in cells.
class BeamCounts {
 public:
  BeamCounts(int sectors, int farthest)
      : sectors_(sectors), counts_(farthest / ring + gap + 1, sectors / fan + 1) {}

  void add(int sector, int distance, float beams) { counts_(distance / ring, sector / fan) += beams; }

  /// Comes after the last `add`.
  void sum_up() {
    for (int y = 0; y < counts_.height(); ++y) {
      for (int x = counts_.width() - 2; x >= 0; --x) counts_(x, y) += counts_(x + 1, y);
    }
  }

  /// Those within the width of a cell that end well beyond it.
  [[nodiscard]] double crossing(int sector, int distance) const {
    const double width = sectors_ / (2 * pi * std::max(distance, 1));  // sectors
    return counts_(distance / ring + gap, sector / fan) * width / fan;
  }

 private:
  static constexpr int fan = 4;   ///< sectors that are counted together, as one may hold no beam
  static constexpr int ring = 4;  ///< cells, likewise
  static constexpr int gap = 2;   ///< rings; nearer returns may be of the same thing

  int sectors_;
  Image counts_;
};

}  // namespace wayscan::detail
