#pragma once

#include <functional>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan {

/// A raster whose tiles are read on demand, at four levels or more.
struct RasterSource {
  RasterOptions options{};                                 ///< with which it was drawn
  std::vector<std::vector<TileIndex>> tiles{};             ///< of each level, sorted
  std::function<RasterTile(TileIndex, int level)> read{};  ///< a tile that is listed; any thread may call it

  /// Calls visit(x, y, cell) for each settled cell that was seen in a square, counting from its first cell.
  template <class Visit>
  void for_each_cell(int level, const Vector<2, int>& first, int side, Visit visit) const {
    const TileIndex low = TileIndex::of_cell(first.x(), first.y());
    const TileIndex high = TileIndex::of_cell(first.x() + side - 1, first.y() + side - 1);
    for (const TileIndex index : std::span(std::ranges::lower_bound(tiles.at(level), low),
                                           std::ranges::upper_bound(tiles[level], high))) {
      if (index.y < low.y || index.y > high.y) continue;
      const RasterTile tile = read(index, level);
      const Vector<2, int> corner = tile_cells * Vector<2, int>(index.x, index.y) - first;
      for (int y = std::max(corner.y(), 0); y < std::min(corner.y() + tile_cells, side); ++y) {
        for (int x = std::max(corner.x(), 0); x < std::min(corner.x() + tile_cells, side); ++x) {
          const RasterCell& cell = tile(x - corner.x(), y - corner.y());
          if (!cell.empty()) visit(x, y, level == 0 ? cell.settled() : cell);
        }
      }
    }
  }
};

/// Keeps the tiles of level 0 in memory, at 3 MB each, and adds the coarser levels.
RasterSource raster_in_memory(std::map<TileIndex, RasterTile> tiles, const RasterOptions& options = {});

/// Whether a cloud shows a whole area, and is no single scan, which would gather around its origin.
bool seems_whole_area(const PointCloud& cloud, const RasterOptions& options = {});

/// Draws a cloud of a whole area, whose z axis points up, as if one scan had seen it all. Each tile goes to
/// `take`.
void rasterize_cloud(const PointCloud& cloud, const RasterOptions& options,
                     const std::function<void(TileIndex, const RasterTile&)>& take);

}  // namespace wayscan
