#pragma once

#include <array>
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

namespace detail {

/// Finds the tiles around a sensor without searching the map that holds them, as long as none is erased.
template <class T>
class RecentTiles {
 public:
  /// A tile that is missing is made, with `cells` per side.
  Grid<T>& find(std::map<TileIndex, Grid<T>>& tiles, TileIndex index, int cells) {
    Entry& entry = entries_[(index.y & (side - 1)) * side + (index.x & (side - 1))];
    if (entry.tile == nullptr || entry.index != index) [[unlikely]]
      entry = {index, &tiles.try_emplace(index, cells, cells).first->second};
    return *entry.tile;
  }

 private:
  static constexpr int side = 8;  // tiles, after which they share entries

  struct Entry {
    TileIndex index;
    Grid<T>* tile = nullptr;
  };

  std::array<Entry, std::size_t{side} * side> entries_{};
};

}  // namespace detail

/// An unbounded 2D array, of which only the tiles that were touched exist.
template <class T>
class TiledGrid {
 public:
  /// The cell, in a new tile of default values if need be.
  T& operator()(int x, int y) {
    const TileIndex index = TileIndex::of_cell(x, y);
    return recent_.find(tiles_, index, tile_cells)(x & (tile_cells - 1), y & (tile_cells - 1));
  }

  [[nodiscard]] const std::map<TileIndex, Grid<T>>& tiles() const { return tiles_; }

  /// Removes each tile for which release(index, tile) returns true.
  template <class Release>
  void release_if(Release release) {
    recent_ = {};
    std::erase_if(tiles_, [&](const auto& entry) { return release(entry.first, entry.second); });
  }

  TiledGrid() = default;
  TiledGrid(const TiledGrid&) = delete;
  TiledGrid& operator=(const TiledGrid&) = delete;

 private:
  std::map<TileIndex, Grid<T>> tiles_;
  detail::RecentTiles<T> recent_;
};

}  // namespace wayscan
