#include "pipeline/localization/coarse_search.hpp"

#include <set>

#include "wayscan/grid/detail/kernels.hpp"
#include "wayscan/phase/shift_correlator.hpp"

namespace wayscan::detail {
namespace {

constexpr int coarse_level = 2;
constexpr int coarse_factor = 1 << coarse_level;
constexpr int search_margin = 64;  // coarse cells, which a scan must stay within
constexpr int search_side = tile_cells + 2 * search_margin;
constexpr int search_headings = 180;

void keep_distinct(std::vector<RoughPose>& poses, double distance, std::size_t most) {
  std::ranges::stable_sort(poses, std::greater(), &RoughPose::score);
  std::vector<RoughPose> kept;
  for (const RoughPose& next : poses) {
    const auto close = [&](const RoughPose& other) {
      return (next.pose.translation() - other.pose.translation()).norm() < distance;
    };
    if (kept.size() < most && std::ranges::none_of(kept, close)) kept.push_back(next);
  }
  poses = std::move(kept);
}

/// For each heading, where the scan's obstacles lie in a reward image, as offsets from the sensor.
std::vector<std::vector<int>> turned_patterns(const FlowScan& scan, double cell_size) {
  constexpr std::size_t most = 250;
  std::set<std::pair<long, long>> seen;
  std::vector<Vector2> points;
  for (const FlowScan::Sample& obstacle : scan.obstacles) {
    const Vector2 at = obstacle.position.cast<double>() / cell_size;
    if (at.norm() < search_margin - 1 && seen.emplace(std::lround(at.x()), std::lround(at.y())).second)
      points.push_back(at);
  }
  const std::size_t count = std::min(points.size(), most);
  std::vector<std::vector<int>> patterns(search_headings);
  for (int heading = 0; heading < search_headings; ++heading) {
    const Matrix<2> turn = Pose2(0, 0, 2 * pi * heading / search_headings).rotation();
    for (std::size_t i = 0; i < count; ++i) {
      const Vector<2, int> at = (turn * points[i * points.size() / count]).array().round().cast<int>();
      patterns[heading].push_back(at.y() * search_side + at.x());
    }
    std::ranges::sort(patterns[heading]);
  }
  return patterns;
}

/// What a point earns in each cell: most on a lone obstacle, less in a thicket, where any point would hit
/// one, and nothing in free space.
Grid<std::uint8_t> rewards_of(const Grid<Occupancy>& cells) {
  Grid<int> sums(search_side + 1, search_side + 1);
  for (int y = 0; y < search_side; ++y) {
    for (int x = 0; x < search_side; ++x)
      sums(x + 1, y + 1) =
          sums(x, y + 1) + sums(x + 1, y) - sums(x, y) + static_cast<int>(cells(x, y) == Occupancy::obstacle);
  }
  Grid<std::uint8_t> rewards(search_side, search_side);
  for (int y = 3; y < search_side - 3; ++y) {
    for (int x = 3; x < search_side - 3; ++x) {
      const auto within = [&](int r) {
        return sums(x + r + 1, y + r + 1) - sums(x - r, y + r + 1) - sums(x + r + 1, y - r) +
               sums(x - r, y - r);
      };
      const int unseen = cells(x, y) == Occupancy::free ? 0 : 2;
      const double lonely = 1 - within(3) / 98.0;
      const double closeness = cells(x, y) == Occupancy::obstacle ? 1 : 0.5 * std::min(within(1), 1);
      rewards(x, y) = static_cast<std::uint8_t>(
          std::max(static_cast<int>(max_pattern_pixel * closeness * lonely + 0.7), unseen));
    }
  }
  return rewards;
}

std::vector<RoughPose> search_tile(const RasterSource& map, TileIndex index,
                                   const std::vector<std::vector<int>>& patterns) {
  const Vector<2, int> first = tile_cells * Vector<2, int>(index.x, index.y);
  Grid<Occupancy> cells(search_side, search_side);
  Grid<std::uint8_t> has_ground(tile_cells / pattern_lanes, tile_cells);
  map.for_each_cell(coarse_level, first.array() - search_margin, search_side,
                    [&](int x, int y, const RasterCell& cell) {
                      cells(x, y) = cell.obstacle.count > 0 ? Occupancy::obstacle : Occupancy::free;
                      if (x >= search_margin &&
                          has_ground.contains((x - search_margin) / pattern_lanes, y - search_margin) &&
                          cells(x, y) == Occupancy::free)
                        has_ground((x - search_margin) / pattern_lanes, y - search_margin) = 1;
                    });
  const Grid<std::uint8_t> rewards = rewards_of(cells);
  Grid<std::int16_t> scores(tile_cells, tile_cells);
  Grid<std::int16_t> headings = scores;
  for (int y = 0; y < tile_cells; ++y) {
    for (int x = 0; x < tile_cells; x += pattern_lanes) {
      for (std::int16_t heading = 0; heading < search_headings && has_ground(x / pattern_lanes, y) != 0;
           ++heading)
        keep_best_pattern(&rewards(x + search_margin, y + search_margin), patterns[heading], heading,
                          &scores(x, y), &headings(x, y));
    }
  }
  const double cell_size = coarse_factor * map.options.cell_size;
  const double top = std::ranges::max(scores.cells());
  const auto perfect = static_cast<double>(max_pattern_pixel * patterns[0].size());
  std::vector<RoughPose> poses;
  for (int n = 0; n < tile_cells * tile_cells; ++n) {
    if (scores.cells()[n] <= 0.7 * top) continue;
    const Vector2 at =
        cell_size * ((first + Vector<2, int>(n % tile_cells, n / tile_cells)).cast<double>().array() + 0.5);
    poses.push_back(
        {{at.x(), at.y(), 2 * pi * headings.cells()[n] / search_headings}, scores.cells()[n] / perfect});
  }
  keep_distinct(poses, 5 * cell_size, 8);
  return poses;
}

}  // namespace

std::vector<RoughPose> search_everywhere(const RasterSource& map, const FlowScan& scan,
                                         const Threads& threads) {
  const double cell_size = coarse_factor * map.options.cell_size;
  const std::vector<std::vector<int>> patterns = turned_patterns(scan, cell_size);
  if (patterns[0].size() < 20) return {};
  const std::vector<TileIndex>& tiles = map.tiles.at(coarse_level);
  std::vector<std::vector<RoughPose>> found(tiles.size());
  threads.for_blocks(tiles.size(), 1,
                     [&](std::size_t i, std::size_t) { found[i] = search_tile(map, tiles[i], patterns); });
  std::vector<RoughPose> poses;
  for (const std::vector<RoughPose>& part : found) poses.insert(poses.end(), part.begin(), part.end());
  keep_distinct(poses, 5 * cell_size, 8);
  return poses;
}

std::vector<RoughPose> correlate_near(const FlowMap& map, const FlowScan& scan, const Pose2& guess) {
  constexpr int side = 160;
  const GridExtent extent =
      GridExtent::around(guess.translation(), coarse_factor * map.extent.cell_size, side);
  const auto draw = [&](Image& image, const Vector2& position) {
    if (!extent.contains(position)) return;
    const Vector<2, int> at = extent.cell_of(position);
    image(at.x(), at.y()) = std::min(image(at.x(), at.y()) + 0.5F, 1.0F);
  };
  Image target(side, side);
  for (int y = 0; y < map.extent.height; ++y) {
    for (int x = 0; x < map.extent.width; ++x) {
      if (map.occupancy(x, y) == Occupancy::obstacle) draw(target, map.extent.centre_of(x, y));
    }
  }
  ShiftCorrelator correlator(side, side);
  Image source(side, side);
  std::vector<RoughPose> poses;
  for (int step = -9; step <= 9; ++step) {
    const Matrix<2> turn = Pose2(0, 0, guess.yaw() + radians(2.5) * step).rotation();
    source.fill(0);
    for (const FlowScan::Sample& obstacle : scan.obstacles)
      draw(source, guess.translation() + turn * obstacle.position.cast<double>());
    const ImageShift found = correlator.correlate(target, source);
    const Vector2 at = guess.translation() + extent.cell_size * found.shift;
    poses.push_back({{at.x(), at.y(), guess.yaw() + radians(2.5) * step}, found.confidence});
  }
  keep_distinct(poses, 2 * extent.cell_size, 3);
  return poses;
}

}  // namespace wayscan::detail
