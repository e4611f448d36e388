// The height and intensity raster (Fu et al.). Cell (x, y) covers the square from cell_size * (x, y) on.
#pragma once

#include <cstdint>

#include "wayscan/grid/tiled_grid.hpp"

namespace wayscan {

struct RasterOptions {
  double cell_size = 0.2;        ///< m
  double range = 50;             ///< m, from the sensor, out to which points count
  double obstacle_height = 0.3;  ///< m over the ground, from which a cell holds an obstacle
  double clearance = 2.2;        ///< m over the ground; what is higher overhangs, and is left out
};

struct Moments {
  float mean = 0;
  float variance = 0;
};

/// Statistics of several observations of a cell, each of equal weight. They add in any order and grouping.
struct RasterLayer {
  std::uint32_t count = 0;
  Moments height{};  ///< m, the map's z
  Moments intensity{};

  RasterLayer& operator+=(const RasterLayer& other) {
    if (other.count == 0) return *this;
    count += other.count;
    const float share = static_cast<float>(other.count) / static_cast<float>(count);
    const auto pool = [&](Moments& own, const Moments& added) {
      const float gap = added.mean - own.mean;
      own.mean += share * gap;
      own.variance += share * (added.variance - own.variance + (1 - share) * gap * gap);
    };
    pool(height, other.height);
    pool(intensity, other.intensity);
    return *this;
  }
};

namespace detail {

/// The inverse sensor model: what one scan adds to a cell's log-odds of being occupied.
struct RasterEvidence {
  static constexpr double miss = -0.40625;  ///< ground or a pass: a probability of 0.4
  static constexpr double hit = -3 * miss;  ///< 0.77; it says more, as beams often miss what is thin
};

}  // namespace detail

/// Each scan that reaches a cell counts once, in one of three ways.
struct RasterCell {
  RasterLayer ground{};      ///< it saw only ground
  RasterLayer obstacle{};    ///< it saw something stand there
  std::uint32_t passes = 0;  ///< it had no point there, but saw beyond

  RasterCell& operator+=(const RasterCell& other) {
    ground += other.ground;
    obstacle += other.obstacle;
    passes += other.passes;
    return *this;
  }

  [[nodiscard]] bool empty() const { return ground.count == 0 && obstacle.count == 0 && passes == 0; }

  /// Of being occupied, by the evidence of all scans.
  [[nodiscard]] double log_odds() const {
    return detail::RasterEvidence::hit * obstacle.count +
           detail::RasterEvidence::miss * (1.0 * ground.count + passes);
  }

  /// The scans' verdict, as a single observation. An obstacle that under a quarter of them saw was passing
  /// by.
  [[nodiscard]] RasterCell settled() const {
    if (log_odds() > 0) return {.obstacle = {1, obstacle.height, obstacle.intensity}};
    if (ground.count > 0) return {.ground = {1, ground.height, ground.intensity}};
    return {.passes = passes > 0 ? 1U : 0U};
  }
};

/// tile_cells by tile_cells.
using RasterTile = Grid<RasterCell>;

/// Adds a tile, four cells to one, into its quarter of the tile one level coarser. Level 0 is settled first.
inline void add_coarsened(const RasterTile& fine, TileIndex fine_index, int fine_level, RasterTile& coarse) {
  const int left = (fine_index.x & 1) * tile_cells;
  const int bottom = (fine_index.y & 1) * tile_cells;
  for (int y = 0; y < tile_cells; ++y) {
    for (int x = 0; x < tile_cells; ++x)
      coarse((left + x) / 2, (bottom + y) / 2) += fine_level == 0 ? fine(x, y).settled() : fine(x, y);
  }
}

}  // namespace wayscan
