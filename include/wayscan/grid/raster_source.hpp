#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/raster.hpp"
#include "wayscan/grid/scan_rasterizer.hpp"

namespace wayscan {

/// A map in three dimensions: the mean point of each cube of the raster's cell size that has any.
struct VoxelSource {
  std::vector<TileIndex> tiles{};               ///< sorted; they are the squares of the raster's level 0
  std::function<PointCloud(TileIndex)> read{};  ///< a tile that is listed; any thread may call it
};

/// A raster whose tiles are read on demand, at four levels or more, with what else a localizer uses.
struct RasterSource {
  RasterOptions options{};                                 ///< with which it was drawn
  std::vector<std::vector<TileIndex>> tiles{};             ///< of each level, sorted
  std::function<RasterTile(TileIndex, int level)> read{};  ///< a tile that is listed; any thread may call it
  VoxelSource voxels{};  ///< without them, scans are matched to the raster alone
  /// Of a map with ways that pass over each other: a raster of each, to search in. They need the voxels.
  std::vector<RasterSource> storeys{};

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

namespace detail {

struct RasterSourceConstants {
  static constexpr std::size_t levels = 4;             ///< the fewest that a source may have
  static constexpr int margin = 32;                    ///< cells around a tile, which help to find its ground
  static constexpr double farthest_cell = 5e8;         ///< from the origin; within what the rasterizer takes
  static constexpr std::size_t height_samples = 1000;  ///< points of a tile; a quantile needs no more
  /// Of their heights: low, but over stray points under the ground.
  static constexpr double ground_quantile = 0.2;
  /// A single scan has at least `near_points` of every `of_points` within half the range.
  static constexpr std::size_t near_points = 3;
  static constexpr std::size_t of_points = 5;
};

inline std::map<TileIndex, std::vector<Index>> points_by_tile(const PointCloud& cloud, double cell_size) {
  using C = RasterSourceConstants;
  std::map<TileIndex, std::vector<Index>> tiles;
  for (Index i = 0; i < cloud.size(); ++i) {
    const Vector3 cells = cloud.position(i) / cell_size;
    if (!(cells.array().abs() < C::farthest_cell).all() || cells.isZero(0)) continue;
    const Vector<2, int> cell = cells.head<2>().array().floor().cast<int>();
    const TileIndex low = TileIndex::of_cell(cell.x() - C::margin, cell.y() - C::margin);
    const TileIndex high = TileIndex::of_cell(cell.x() + C::margin, cell.y() + C::margin);
    for (int y = low.y; y <= high.y; ++y) {
      for (int x = low.x; x <= high.x; ++x) tiles[{x, y}].push_back(i);
    }
  }
  return tiles;
}

}  // namespace detail

/// Keeps the tiles of level 0 in memory, at 3 MB each, and adds the coarser levels.
inline RasterSource raster_in_memory(std::map<TileIndex, RasterTile> tiles,
                                     const RasterOptions& options = {}) {
  const auto levels =
      std::make_shared<std::array<std::map<TileIndex, RasterTile>, detail::RasterSourceConstants::levels>>();
  levels->front() = std::move(tiles);
  RasterSource source{
      options, {}, [levels](TileIndex index, int level) { return levels->at(level).at(index); }};
  for (std::size_t level = 0; level < levels->size(); ++level) {
    source.tiles.emplace_back();
    for (const auto& [index, tile] : (*levels)[level]) {
      detail::require(tile.width() == tile_cells && tile.height() == tile_cells,
                      "a tile must have tile_cells cells per side");
      source.tiles.back().push_back(index);
      if (level + 1 == levels->size()) continue;
      RasterTile& coarse = (*levels)[level + 1]
                               .try_emplace({index.x >> 1, index.y >> 1}, tile_cells, tile_cells)
                               .first->second;
      add_coarsened(tile, index, static_cast<int>(level), coarse);
    }
  }
  return source;
}

/// Whether a cloud shows a whole area, and is no single scan, which would gather around its origin.
inline bool seems_whole_area(const PointCloud& cloud, const RasterOptions& options = {}) {
  using C = detail::RasterSourceConstants;
  std::size_t near = 0;
  std::size_t finite = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    near += static_cast<std::size_t>(cloud.position(i).norm() < options.range / 2);
    finite += static_cast<std::size_t>(cloud.points[i].allFinite());
  }
  return C::of_points * near < C::near_points * finite;
}

namespace detail {

/// Draws one tile from the points in and around it. There is none if it would be empty.
inline std::optional<RasterTile> rasterize_part(PointCloud part, TileIndex index,
                                                const RasterOptions& options) {
  using C = RasterSourceConstants;
  RasterOptions around = options;
  around.range = tile_cells * options.cell_size;
  std::vector<double> heights;
  for (std::size_t i = 0; i < part.size(); i += stride_for(part.size(), C::height_samples))
    heights.push_back(part.position(i).z());
  const Vector3 middle(around.range * (index.x + 0.5), around.range * (index.y + 0.5),
                       quantile(std::span(heights), C::ground_quantile));
  part = with_origin(std::move(part), middle);
  part.origin.setZero();
  RasterTile tile(tile_cells, tile_cells);
  ScanRasterizer rasterizer(around);
  for (const ScanCell& cell : rasterizer.rasterize(part, Pose3::from_translation(middle))) {
    if (TileIndex::of_cell(cell.x, cell.y) != index) continue;
    RasterCell& own = tile(cell.x & (tile_cells - 1), cell.y & (tile_cells - 1));
    (cell.obstacle ? own.obstacle : own.ground) = cell.layer;
  }
  if (std::ranges::all_of(tile.cells(), &RasterCell::empty)) return std::nullopt;
  return tile;
}

}  // namespace detail

/// Draws a cloud of a whole area, whose z axis points up, as if one scan had seen it all. Each tile goes to
/// `take`.
inline void rasterize_cloud(const PointCloud& cloud, const RasterOptions& options,
                            const std::function<void(TileIndex, const RasterTile&)>& take) {
  detail::require_positive(options.cell_size, "the cell size");
  PointCloud part;
  for (const auto& [index, members] : detail::points_by_tile(cloud, options.cell_size)) {
    select(cloud, members, part);
    if (const auto tile = detail::rasterize_part(part, index, options)) take(index, *tile);
  }
}

}  // namespace wayscan
