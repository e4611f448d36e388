// A part of a map, and a scan, in the form that the optical-flow matcher compares.
#pragma once

#include "wayscan/flow/detail/flow_constants.hpp"
#include "wayscan/grid/detail/limit_slopes.hpp"
#include "wayscan/grid/raster_source.hpp"
#include "wayscan/grid/scan_rasterizer.hpp"

namespace wayscan {

/// Mean height, mean intensity, and the standard deviation of each. NaN where nothing was seen.
using FlowValues = Eigen::Array<float, 4, 1, Eigen::DontAlign>;

enum class Occupancy : std::uint8_t { unknown, free, obstacle };

/// The three by three tiles around a position.
struct FlowMap {
  static constexpr int level_count = 4;
  static constexpr int farthest = 16;  ///< cells, at which `distances` end

  FlowMap() = default;
  FlowMap(const RasterSource& source, const Vector2& position);

  /// Whether a position is near enough to the middle for a scan there.
  [[nodiscard]] bool covers(const Vector2& position) const {
    return extent.width > 0 && (extent.to_cells(position).array() - extent.width / 2.0).abs().maxCoeff() <
                                   detail::FlowConstants::covered_tiles * tile_cells;
  }

  GridExtent extent;
  std::vector<Grid<FlowValues>> levels;  ///< each with cells twice as large
  Grid<Occupancy> occupancy;
  Image distances;  ///< m, from each cell's middle to the nearest obstacle's
};

/// A scan's cells. Each lies at the mean of its points, so the scan's own grid costs no precision.
struct FlowScan {
  struct Sample {
    Point2 position;  ///< m
    FlowValues values;
  };

  FlowScan() = default;
  /// From the cells of a scan that was rasterized level and at the origin.
  FlowScan(std::span<const ScanCell> cells, double cell_size, int level_count = FlowMap::level_count);

  std::vector<std::vector<Sample>> levels;
  std::vector<Sample> obstacles;
};

namespace detail {

inline FlowValues nothing_seen() { return FlowValues::Constant(std::numeric_limits<float>::quiet_NaN()); }

inline FlowValues flow_values(const RasterLayer& layer) {
  return {layer.height.mean, layer.intensity.mean, std::sqrt(layer.height.variance),
          std::sqrt(layer.intensity.variance)};
}

inline FlowValues pooled(const RasterLayer& sum) { return sum.count > 0 ? flow_values(sum) : nothing_seen(); }

inline void pool_into(RasterLayer& sum, const FlowValues& values) {
  if (!std::isnan(values[0]))
    sum += {1, {values[0], values[2] * values[2]}, {values[1], values[3] * values[3]}};
}

inline Grid<FlowValues> halved(const Grid<FlowValues>& fine) {
  Grid<FlowValues> coarse(fine.width() / 2, fine.height() / 2, nothing_seen());
  for (int y = 0; y < coarse.height(); ++y) {
    for (int x = 0; x < coarse.width(); ++x) {
      RasterLayer sum;
      for (int n = 0; n < 4; ++n) pool_into(sum, fine(2 * x + n % 2, 2 * y + n / 2));
      coarse(x, y) = pooled(sum);
    }
  }
  return coarse;
}

inline std::vector<FlowScan::Sample> pooled_samples(std::span<const FlowScan::Sample> fine, float cell_size) {
  std::vector<std::pair<std::int64_t, std::size_t>> keys;
  keys.reserve(fine.size());
  for (const FlowScan::Sample& sample : fine) {
    const Vector<2, std::int64_t> cell =
        (sample.position.array() / cell_size + FlowConstants::key_offset).cast<std::int64_t>();
    keys.emplace_back(cell.y() << 32 | cell.x(), keys.size());
  }
  std::ranges::sort(keys);
  std::vector<FlowScan::Sample> coarse;
  RasterLayer sum;
  Point2 positions = Point2::Zero();
  for (std::size_t i = 0; i < keys.size(); ++i) {
    pool_into(sum, fine[keys[i].second].values);
    positions += fine[keys[i].second].position;
    if (i + 1 < keys.size() && keys[i + 1].first == keys[i].first) continue;
    coarse.push_back({positions / static_cast<float>(sum.count), pooled(sum)});
    sum = {};
    positions.setZero();
  }
  return coarse;
}

}  // namespace detail

inline FlowMap::FlowMap(const RasterSource& source, const Vector2& position) {
  using C = detail::FlowConstants;
  constexpr int side = 3 * tile_cells;
  const double cell_size = source.options.cell_size;
  detail::require((position.array().abs() < C::farthest_cell * cell_size).all(),
                  "the position is not finite, or too far from the origin");
  const Vector<2, int> first =
      tile_cells * ((position / (cell_size * tile_cells)).array().floor().cast<int>() - 1);
  extent = {cell_size * first.cast<double>(), cell_size, side, side};
  levels.emplace_back(side, side, detail::nothing_seen());
  occupancy = {side, side};
  distances = {side, side, static_cast<float>(farthest * cell_size)};
  source.for_each_cell(0, first, side, [&](int x, int y, const RasterCell& cell) {
    const bool obstacle = cell.obstacle.count > 0;
    occupancy(x, y) = obstacle ? Occupancy::obstacle : Occupancy::free;
    levels[0](x, y) = detail::pooled(obstacle ? cell.obstacle : cell.ground);
    if (!obstacle) return;
    distances(x, y) = 0;
    levels[0](x, y)[2] += static_cast<float>(C::obstacle_sigma * cell_size);
  });
  detail::limit_slopes(distances, static_cast<float>(cell_size));
  while (levels.size() < level_count) levels.push_back(detail::halved(levels.back()));
}

inline FlowScan::FlowScan(std::span<const ScanCell> cells, double cell_size, int level_count) : levels(1) {
  const auto size = static_cast<float>(cell_size);
  levels[0].reserve(cells.size());
  for (const ScanCell& cell : cells) {
    levels[0].push_back({size * (Point2(cell.x, cell.y) + cell.centroid), detail::flow_values(cell.layer)});
    if (cell.obstacle) obstacles.push_back(levels[0].back());
  }
  for (int level = 1; level < level_count; ++level)
    levels.push_back(detail::pooled_samples(levels.back(), std::ldexp(size, level)));
}

}  // namespace wayscan
