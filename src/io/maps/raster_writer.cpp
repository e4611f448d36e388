#include "io/maps/raster_writer.hpp"

#include "io/maps/tile_file.hpp"

namespace wayscan::detail {

void RasterWriter::add(TileIndex index, const RasterTile& tile) {
  require(tile.width() == tile_cells && tile.height() == tile_cells,
          "a tile must have tile_cells cells per side");
  require(std::hypot(index.x, index.y) <= 4e6, "the tile is too far from the origin");
  note_contents(index, tile);
  if (tiles_.insert(index).second) return write_tile(root_, index, 0, tile, cell_size_);
  RasterTile sum = read_tile(root_, index, 0);
  for (std::size_t i = 0; i < sum.cells().size(); ++i) sum.cells()[i] += tile.cells()[i];
  write_tile(root_, index, 0, sum, cell_size_);
}

void RasterWriter::adopt(std::span<const TileIndex> tiles, const Eigen::AlignedBox<int, 2>& seen_cells,
                         bool has_intensity) {
  tiles_.insert(tiles.begin(), tiles.end());
  seen_cells_.extend(seen_cells);
  has_intensity_ |= has_intensity;
}

void RasterWriter::note_contents(TileIndex index, const RasterTile& tile) {
  for (int y = 0; y < tile_cells; ++y) {
    for (int x = 0; x < tile_cells; ++x) {
      const RasterCell& cell = tile(x, y);
      if (cell.empty()) continue;
      seen_cells_.extend(Eigen::Vector2i(index.x * tile_cells + x, index.y * tile_cells + y));
      has_intensity_ |= cell.ground.intensity.mean != 0 || cell.obstacle.intensity.mean != 0;
    }
  }
}

GridExtent RasterWriter::extent() const {
  if (seen_cells_.isEmpty()) return {};
  const Eigen::Vector2i size = seen_cells_.sizes().array() + 1;
  return {cell_size_ * seen_cells_.min().cast<double>(), cell_size_, size.x(), size.y()};
}

/// Writes the level above `fine`, and returns its tiles.
std::vector<TileIndex> RasterWriter::write_coarser(const std::vector<TileIndex>& fine, int level,
                                                   const Threads& threads) const {
  std::set<TileIndex> parents;
  for (const auto [x, y] : fine) parents.insert({x >> 1, y >> 1});
  std::vector<TileIndex> coarse(parents.begin(), parents.end());
  threads.for_blocks(coarse.size(), 1, [&](std::size_t i, std::size_t) {
    RasterTile sum(tile_cells, tile_cells);
    for (int quarter = 0; quarter < 4; ++quarter) {
      const TileIndex index{2 * coarse[i].x + quarter % 2, 2 * coarse[i].y + quarter / 2};
      if (!std::ranges::binary_search(fine, index)) continue;
      add_coarsened(read_tile(root_, index, level - 1), index, level - 1, sum);
    }
    write_tile(root_, coarse[i], level, sum, cell_size_);
  });
  return coarse;
}

std::vector<std::vector<TileIndex>> RasterWriter::finish(std::size_t levels, const Threads& threads) const {
  std::vector<std::vector<TileIndex>> tiles{{tiles_.begin(), tiles_.end()}};
  while (tiles.size() < levels)
    tiles.push_back(write_coarser(tiles.back(), static_cast<int>(tiles.size()), threads));
  return tiles;
}

}  // namespace wayscan::detail
