#pragma once

#include <compare>
#include <map>

#include "wayscan/grid/grid.hpp"

namespace wayscan {

inline constexpr int tile_bits = 8;
inline constexpr int tile_cells = 1 << tile_bits;  ///< per side

/// Tile (x, y) holds the cells from tile_cells * (x, y) on.
struct TileIndex {
  int x = 0;
  int y = 0;

  static TileIndex of_cell(int x, int y) { return {x >> tile_bits, y >> tile_bits}; }
  auto operator<=>(const TileIndex&) const = default;
};

/// An unbounded 2D array, of which only the tiles that were touched exist.
template <class T>
class TiledGrid {
 public:
  /// The cell, in a new tile of default values if need be.
  T& operator()(int x, int y) {
    const TileIndex index = TileIndex::of_cell(x, y);
    if (recent_ == nullptr || index != recent_index_) {
      recent_ = &tiles_.try_emplace(index, tile_cells, tile_cells).first->second;
      recent_index_ = index;
    }
    return (*recent_)(x & (tile_cells - 1), y & (tile_cells - 1));
  }

  [[nodiscard]] const std::map<TileIndex, Grid<T>>& tiles() const { return tiles_; }

  /// Removes each tile for which release(index, tile) returns true.
  template <class Release>
  void release_if(Release release) {
    recent_ = nullptr;
    std::erase_if(tiles_, [&](const auto& entry) { return release(entry.first, entry.second); });
  }

  TiledGrid() = default;
  TiledGrid(const TiledGrid&) = delete;
  TiledGrid& operator=(const TiledGrid&) = delete;

 private:
  std::map<TileIndex, Grid<T>> tiles_;
  Grid<T>* recent_ = nullptr;
  TileIndex recent_index_;
};

}  // namespace wayscan
