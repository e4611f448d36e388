#include "wayscan/flow/flow_images.hpp"

#include "wayscan/grid/detail/limit_slopes.hpp"

namespace wayscan {
namespace {

const FlowValues nothing_seen = FlowValues::Constant(std::numeric_limits<float>::quiet_NaN());

FlowValues flow_values(const RasterLayer& layer) {
  return {layer.height.mean, layer.intensity.mean, std::sqrt(layer.height.variance),
          std::sqrt(layer.intensity.variance)};
}

FlowValues pooled(const RasterLayer& sum) { return sum.count > 0 ? flow_values(sum) : nothing_seen; }

void pool_into(RasterLayer& sum, const FlowValues& values) {
  if (!std::isnan(values[0]))
    sum += {1, {values[0], values[2] * values[2]}, {values[1], values[3] * values[3]}};
}

Grid<FlowValues> halved(const Grid<FlowValues>& fine) {
  Grid<FlowValues> coarse(fine.width() / 2, fine.height() / 2, nothing_seen);
  for (int y = 0; y < coarse.height(); ++y) {
    for (int x = 0; x < coarse.width(); ++x) {
      RasterLayer sum;
      for (int n = 0; n < 4; ++n) pool_into(sum, fine(2 * x + n % 2, 2 * y + n / 2));
      coarse(x, y) = pooled(sum);
    }
  }
  return coarse;
}

std::vector<FlowScan::Sample> pooled_samples(std::span<const FlowScan::Sample> fine, float cell_size) {
  std::vector<std::pair<std::int64_t, std::size_t>> keys;
  keys.reserve(fine.size());
  for (const FlowScan::Sample& sample : fine) {
    const Vector<2, std::int64_t> cell = (sample.position.array() / cell_size + 65536).cast<std::int64_t>();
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

}  // namespace

FlowMap::FlowMap(const RasterSource& source, const Vector2& position) {
  constexpr int side = 3 * tile_cells;
  const double cell_size = source.options.cell_size;
  detail::require((position.array().abs() < 1e9 * cell_size).all(),
                  "the position is not finite, or too far from the origin");
  const Vector<2, int> first =
      tile_cells * ((position / (cell_size * tile_cells)).array().floor().cast<int>() - 1);
  extent = {cell_size * first.cast<double>(), cell_size, side, side};
  levels.emplace_back(side, side, nothing_seen);
  occupancy = {side, side};
  distances = {side, side, static_cast<float>(farthest * cell_size)};
  source.for_each_cell(0, first, side, [&](int x, int y, const RasterCell& cell) {
    const bool obstacle = cell.obstacle.count > 0;
    occupancy(x, y) = obstacle ? Occupancy::obstacle : Occupancy::free;
    levels[0](x, y) = pooled(obstacle ? cell.obstacle : cell.ground);
    if (!obstacle) return;
    distances(x, y) = 0;
    levels[0](x, y)[2] += static_cast<float>(2 * cell_size);  // other beams would hit it at other heights
  });
  detail::limit_slopes(distances, static_cast<float>(cell_size));
  while (levels.size() < level_count) levels.push_back(halved(levels.back()));
}

FlowScan::FlowScan(std::span<const ScanCell> cells, double cell_size, int level_count) : levels(1) {
  const auto size = static_cast<float>(cell_size);
  levels[0].reserve(cells.size());
  for (const ScanCell& cell : cells) {
    levels[0].push_back({size * (Point2(cell.x, cell.y) + cell.centroid), flow_values(cell.layer)});
    if (cell.obstacle) obstacles.push_back(levels[0].back());
  }
  for (int level = 1; level < level_count; ++level)
    levels.push_back(pooled_samples(levels.back(), std::ldexp(size, level)));
}

}  // namespace wayscan
