#pragma once

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// Lowers values until none exceeds a neighbour's by more than `rise` per cell. The border stays as it is.
/// From zeros among large values, that is a distance transform.
inline void limit_slopes(Image& values, float rise) {
  constexpr float diagonal = 1.41F;  // of a cell
  const int last_x = values.width() - 2;
  const int last_y = values.height() - 2;
  for (const int way : {1, -1}) {
    for (int y = way > 0 ? 1 : last_y; y >= 1 && y <= last_y; y += way) {
      float* const row = &values(0, y);
      const float* const done = &values(0, y - way);
      for (int x = 1; x <= last_x; ++x)
        row[x] =
            std::min(std::min(row[x], done[x] + rise), std::min(done[x - 1], done[x + 1]) + diagonal * rise);
      float carried = row[way > 0 ? 0 : last_x + 1];
      for (int x = way > 0 ? 1 : last_x; x >= 1 && x <= last_x; x += way)
        row[x] = carried = std::min(row[x], carried + rise);
    }
  }
}

}  // namespace wayscan::detail
