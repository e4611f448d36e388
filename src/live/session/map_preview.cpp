#include "live/session/map_preview.hpp"

namespace wayscan::detail::live {

void MapPreview::add_tile(TileIndex index, const RasterTile& tile) {
  constexpr double surest = std::numeric_limits<Evidence>::max();
  std::vector<Evidence>& own = tiles_.try_emplace(index, tile.cells().size(), unseen).first->second;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const RasterCell& cell = tile.cells()[i];
    if (cell.empty()) continue;
    const double sum = std::round(cell.log_odds() / -RasterEvidence::miss) + (own[i] == unseen ? 0 : own[i]);
    own[i] = static_cast<Evidence>(std::clamp(sum, -surest, surest));
  }
}

void MapPreview::add_points(const PointCloud& cloud) {
  constexpr std::size_t most_points = 500'000;  // 8 MB, which RViz still turns smoothly
  points_.add(cloud);
  while (points_.cloud().size() > most_points) {
    CloudAccumulator coarser(point_spacing_ *= std::numbers::sqrt2);
    coarser.add(points_.cloud());
    points_ = std::move(coarser);
  }
}

Occupancy MapPreview::occupancy() const {
  using Cell = Eigen::Array2i;
  constexpr double most_cells = 16e6;  // bytes of the message: 800 m square, for cells of 0.2 m
  if (tiles_.empty()) return {};
  Cell low = Cell::Constant(std::numeric_limits<int>::max());
  Cell high = -low;
  for (const auto& [index, tile] : tiles_) {
    low = low.min(tile_cells * Cell(index.x, index.y));
    high = high.max(tile_cells * Cell(index.x + 1, index.y + 1));
  }
  int level = 0;
  while (std::ldexp((high - low).cast<double>().prod(), -2 * level) > most_cells) ++level;
  const Cell size = (high - low + (1 << level) - 1) / (1 << level);
  Occupancy grid{
      {cell_size_ * low.cast<double>().matrix(), std::ldexp(cell_size_, level), size.x(), size.y()},
      std::vector(static_cast<std::size_t>(size.prod()), Occupancy::unknown)};
  for (const auto& [index, tile] : tiles_) {
    const Cell corner = tile_cells * Cell(index.x, index.y) - low;
    for (int n = 0; n < tile_cells * tile_cells; ++n) {
      if (tile[n] == unseen) continue;
      const int row = (corner.y() + n / tile_cells) >> level;
      std::int8_t& cell = grid.cells[row * size.x() + ((corner.x() + n % tile_cells) >> level)];
      cell = std::max(cell, tile[n] > 0 ? Occupancy::occupied : Occupancy::free);
    }
  }
  return grid;
}

}  // namespace wayscan::detail::live
