#include "pipeline/visits/frame_check.hpp"

namespace wayscan::detail {
namespace {

struct FrameCheckTuning {
  static constexpr int slack = 2;                  // cells, by which poses in one frame may differ
  static constexpr std::uint32_t least_views = 3;  // of a cell; a map's fringe has stray obstacles
  static constexpr double least_obstacles = 200;   // cells: some 40 m of wall
  /// Of the way from chance to full agreement. Other parked cars leave more, and unrelated streets less.
  static constexpr double least_gain = 0.35;
};

bool is_well_seen(const RasterCell& cell) {
  return cell.obstacle.count + cell.ground.count + cell.passes >= FrameCheckTuning::least_views;
}

/// Of the cells that both have seen: all of them, and the obstacles of one.
struct Coincidences {
  Vector2 cells = Vector2::Zero();
  Vector2 near_obstacle = Vector2::Zero();  ///< of the other

  void count(const RasterTile& one, const RasterTile& other) {
    constexpr int slack = FrameCheckTuning::slack;
    Grid<std::uint8_t> near(tile_cells + 2 * slack, tile_cells + 2 * slack);
    for (int n = 0; n < tile_cells * tile_cells; ++n) {
      if (other.cells()[n].log_odds() <= 0) continue;
      for (int y = 0; y <= 2 * slack; ++y)
        std::fill_n(&near(n % tile_cells, n / tile_cells + y), 2 * slack + 1, 1);
    }
    for (int n = 0; n < tile_cells * tile_cells; ++n) {
      if (!is_well_seen(one.cells()[n]) || !is_well_seen(other.cells()[n])) continue;
      const Vector2 kinds(1, one.cells()[n].log_odds() > 0 ? 1 : 0);
      cells += kinds;
      near_obstacle += near(n % tile_cells + slack, n / tile_cells + slack) * kinds;
    }
  }
};

}  // namespace

Lie compare_rasters(const RasterSource& a, const RasterSource& b) {
  Coincidences found;
  for (const TileIndex index : a.tiles[0]) {
    if (!std::ranges::binary_search(b.tiles[0], index)) continue;
    const RasterTile of_a = a.read(index, 0);
    const RasterTile of_b = b.read(index, 0);
    found.count(of_a, of_b);
    found.count(of_b, of_a);
  }
  if (found.cells[1] < FrameCheckTuning::least_obstacles) return Lie::apart;
  const Vector2 shares = found.near_obstacle.cwiseQuotient(found.cells);
  return shares[1] - shares[0] >= FrameCheckTuning::least_gain * (1 - shares[0]) ? Lie::agree
                                                                                 : Lie::contradict;
}

}  // namespace wayscan::detail
