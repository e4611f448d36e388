#pragma once

#include <cstdint>

#include "wayscan/grid/tiled_grid.hpp"

namespace wayscan::detail {

/// What pictures show of a place.
struct ViewCell {
  static constexpr std::uint8_t tallest = 10;

  float height = 0;         ///< m, the mean
  float intensity = 0;      ///< the mean
  std::uint16_t count = 0;  ///< of the points in those means; what overhangs is not among them
  std::uint8_t rise = 0;    ///< 0 if unseen, and from 1 for ground up to `tallest`

  ViewCell& operator+=(const ViewCell& other) {
    rise = std::max(rise, other.rise);
    if (other.count == 0) return *this;
    const int sum = count + other.count;
    const float share = static_cast<float>(other.count) / static_cast<float>(sum);
    height += share * (other.height - height);
    intensity += share * (other.intensity - intensity);
    count = static_cast<std::uint16_t>(std::min(sum, 1000));
    return *this;
  }
};

/// The world from above in bounded memory: small tiles where something was seen, whose cells grow as needed.
struct ViewGrid {
  static constexpr int bits = 6;
  static constexpr int side = 1 << bits;  ///< cells of a tile, which takes 49 kB

  Vector2 origin = Vector2::Zero();  ///< m, the corner of cell (0, 0)
  double cell_size = 1;              ///< m
  std::map<TileIndex, Grid<ViewCell>> tiles{};

  /// Reaches cells by their indices. It does not outlast `coarsen`.
  class Cursor {
   public:
    explicit Cursor(ViewGrid& grid) : grid_(grid) {}

    ViewCell& operator()(int x, int y) {
      return recent_.find(grid_.tiles, {x >> bits, y >> bits}, side)(x & (side - 1), y & (side - 1));
    }

   private:
    ViewGrid& grid_;
    RecentTiles<ViewCell> recent_;
  };

  [[nodiscard]] Vector2 to_cells(const Vector2& position) const { return (position - origin) / cell_size; }

  /// Calls visit(x, y, cell) for each cell that was seen.
  template <class Visit>
  void for_each_cell(Visit visit) const {
    for (const auto& [index, tile] : tiles) {
      for (int n = 0; n < side * side; ++n) {
        if (tile.cells()[n].rise != 0)
          visit(side * index.x + n % side, side * index.y + n / side, tile.cells()[n]);
      }
    }
  }

  /// Doubles the cells' size.
  void coarsen() {
    ViewGrid coarse{origin, 2 * cell_size};
    Cursor cells(coarse);
    for_each_cell([&](int x, int y, const ViewCell& cell) { cells(x >> 1, y >> 1) += cell; });
    *this = std::move(coarse);
  }
};

}  // namespace wayscan::detail
