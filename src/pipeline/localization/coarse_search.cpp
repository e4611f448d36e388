#include "pipeline/localization/coarse_search.hpp"

#include <set>

#include "wayscan/grid/detail/kernels.hpp"
#include "wayscan/phase/shift_correlator.hpp"

namespace wayscan::detail {
namespace {

/// Lengths are in coarse cells.
struct CoarseTuning {
  static constexpr int level = 2;  // of the raster: each more is four times as fast, and blurs poles further
  static constexpr int factor = 1 << level;

  // The whole map.
  static constexpr int margin = 64;  // around a tile, which a scan must stay within
  static constexpr int side = tile_cells + 2 * margin;
  static constexpr int headings = 180;  // the nearest is within a degree, which a match can correct
  static constexpr std::size_t most_points = 250;   // the time grows with them
  static constexpr std::size_t least_points = 20;   // fewer fit somewhere by chance
  static constexpr double rival_share = 0.7;        // of a tile's best score; the rest is not worth sorting
  static constexpr double same_place = 5;           // a peak's flanks reach so far
  static constexpr std::size_t most_places = 8;     // of a tile; more than are matched
  static constexpr std::size_t matched_places = 5;  // of the map; each costs a match
  static constexpr double place_share = 0.85;       // of the best one's score, which they need

  // What a point earns, as a share of `max_pattern_pixel`.
  static constexpr int thicket_radius = 3;      // in which obstacles lessen it, as any point would hit one
  static constexpr double thicket_share = 0.5;  // that a solid thicket takes away
  static constexpr double beside_share = 0.5;   // next to an obstacle, where rounding may put a point
  static constexpr double round_up = 0.7;       // in whole rewards, so that a small share still earns one
  static constexpr int unseen_reward = 2;       // in whole rewards: the unknown is likelier than free space

  // Near a guess.
  static constexpr int image_side = 160;      // it holds a scan, and the shift
  static constexpr float cell_weight = 0.5F;  // of a fine cell in a pixel, so that a stray one counts less
  static constexpr double turn_step = radians(2.5);  // finer gives sharper peaks, and more correlations
  static constexpr int turn_steps = 9;               // to each side, which reach over 20 degrees
  static constexpr double same_peak = 2;             // neighbouring headings peak so close together
  static constexpr std::size_t most_peaks = 3;       // each costs a match
  static constexpr double peak_share = 0.6;          // of the best one's score, which they need
};

void keep_distinct(std::vector<RoughPose>& poses, double distance, std::size_t most, double share = 0) {
  std::ranges::stable_sort(poses, std::greater(), &RoughPose::score);
  std::vector<RoughPose> kept;
  for (const RoughPose& next : poses) {
    const auto close = [&](const RoughPose& other) {
      return (next.pose.translation() - other.pose.translation()).norm() < distance;
    };
    if (kept.size() < most && next.score > share * poses[0].score && std::ranges::none_of(kept, close))
      kept.push_back(next);
  }
  poses = std::move(kept);
}

/// For each heading, where the scan's obstacles lie in a reward image, as offsets from the sensor.
std::vector<std::vector<int>> turned_patterns(const FlowScan& scan, double cell_size) {
  std::set<std::pair<long, long>> seen;
  std::vector<Vector2> points;
  for (const FlowScan::Sample& obstacle : scan.obstacles) {
    const Vector2 at = obstacle.position.cast<double>() / cell_size;
    if (at.norm() < CoarseTuning::margin - 1 && seen.emplace(std::lround(at.x()), std::lround(at.y())).second)
      points.push_back(at);
  }
  const std::size_t count = std::min(points.size(), CoarseTuning::most_points);
  std::vector<std::vector<int>> patterns(CoarseTuning::headings);
  for (int heading = 0; heading < CoarseTuning::headings; ++heading) {
    const Matrix<2> turn = Pose2(0, 0, 2 * pi * heading / CoarseTuning::headings).rotation();
    for (std::size_t i = 0; i < count; ++i) {
      const Vector<2, int> at = (turn * points[i * points.size() / count]).array().round().cast<int>();
      patterns[heading].push_back(at.y() * CoarseTuning::side + at.x());
    }
    std::ranges::sort(patterns[heading]);
  }
  return patterns;
}

/// What a point earns in each cell: most on a lone obstacle, less in a thicket, where any point would hit
/// one, and nothing in free space.
Grid<std::uint8_t> rewards_of(const Grid<Occupancy>& cells) {
  Grid<int> sums(CoarseTuning::side + 1, CoarseTuning::side + 1);
  for (int y = 0; y < CoarseTuning::side; ++y) {
    for (int x = 0; x < CoarseTuning::side; ++x)
      sums(x + 1, y + 1) =
          sums(x, y + 1) + sums(x + 1, y) - sums(x, y) + static_cast<int>(cells(x, y) == Occupancy::obstacle);
  }
  constexpr int radius = CoarseTuning::thicket_radius;
  constexpr int area = (2 * radius + 1) * (2 * radius + 1);
  Grid<std::uint8_t> rewards(CoarseTuning::side, CoarseTuning::side);
  for (int y = radius; y < CoarseTuning::side - radius; ++y) {
    for (int x = radius; x < CoarseTuning::side - radius; ++x) {
      const auto within = [&](int r) {
        return sums(x + r + 1, y + r + 1) - sums(x - r, y + r + 1) - sums(x + r + 1, y - r) +
               sums(x - r, y - r);
      };
      const int unseen = cells(x, y) == Occupancy::free ? 0 : CoarseTuning::unseen_reward;
      const double lonely = 1 - CoarseTuning::thicket_share * within(radius) / area;
      const double closeness =
          cells(x, y) == Occupancy::obstacle ? 1 : CoarseTuning::beside_share * std::min(within(1), 1);
      rewards(x, y) = static_cast<std::uint8_t>(std::max(
          static_cast<int>(max_pattern_pixel * closeness * lonely + CoarseTuning::round_up), unseen));
    }
  }
  return rewards;
}

std::vector<RoughPose> search_tile(const RasterSource& map, TileIndex index,
                                   const std::vector<std::vector<int>>& patterns) {
  const Vector<2, int> first = tile_cells * Vector<2, int>(index.x, index.y);
  Grid<Occupancy> cells(CoarseTuning::side, CoarseTuning::side);
  Grid<std::uint8_t> has_ground(tile_cells / pattern_lanes, tile_cells);
  map.for_each_cell(
      CoarseTuning::level, first.array() - CoarseTuning::margin, CoarseTuning::side,
      [&](int x, int y, const RasterCell& cell) {
        cells(x, y) = cell.obstacle.count > 0 ? Occupancy::obstacle : Occupancy::free;
        if (x >= CoarseTuning::margin &&
            has_ground.contains((x - CoarseTuning::margin) / pattern_lanes, y - CoarseTuning::margin) &&
            cells(x, y) == Occupancy::free)
          has_ground((x - CoarseTuning::margin) / pattern_lanes, y - CoarseTuning::margin) = 1;
      });
  const Grid<std::uint8_t> rewards = rewards_of(cells);
  Grid<std::int16_t> scores(tile_cells, tile_cells);
  Grid<std::int16_t> headings = scores;
  for (int y = 0; y < tile_cells; ++y) {
    for (int x = 0; x < tile_cells; x += pattern_lanes) {
      for (std::int16_t heading = 0;
           heading < CoarseTuning::headings && has_ground(x / pattern_lanes, y) != 0; ++heading)
        keep_best_pattern(&rewards(x + CoarseTuning::margin, y + CoarseTuning::margin), patterns[heading],
                          heading, &scores(x, y), &headings(x, y));
    }
  }
  const double cell_size = CoarseTuning::factor * map.options.cell_size;
  const double top = std::ranges::max(scores.cells());
  const auto perfect = static_cast<double>(max_pattern_pixel * patterns[0].size());
  std::vector<RoughPose> poses;
  for (int n = 0; n < tile_cells * tile_cells; ++n) {
    if (scores.cells()[n] <= CoarseTuning::rival_share * top) continue;
    const Vector2 at =
        cell_size * ((first + Vector<2, int>(n % tile_cells, n / tile_cells)).cast<double>().array() + 0.5);
    poses.push_back({{at.x(), at.y(), 2 * pi * headings.cells()[n] / CoarseTuning::headings},
                     scores.cells()[n] / perfect});
  }
  keep_distinct(poses, CoarseTuning::same_place * cell_size, CoarseTuning::most_places);
  return poses;
}

}  // namespace

std::vector<RoughPose> search_everywhere(const RasterSource& map, const FlowScan& scan,
                                         const Threads& threads) {
  const double cell_size = CoarseTuning::factor * map.options.cell_size;
  const std::vector<std::vector<int>> patterns = turned_patterns(scan, cell_size);
  if (patterns[0].size() < CoarseTuning::least_points) return {};
  const std::vector<TileIndex>& tiles = map.tiles.at(CoarseTuning::level);
  std::vector<std::vector<RoughPose>> found(tiles.size());
  threads.for_blocks(tiles.size(), 1,
                     [&](std::size_t i, std::size_t) { found[i] = search_tile(map, tiles[i], patterns); });
  std::vector<RoughPose> poses;
  for (const std::vector<RoughPose>& part : found) poses.insert(poses.end(), part.begin(), part.end());
  keep_distinct(poses, CoarseTuning::same_place * cell_size, CoarseTuning::matched_places,
                CoarseTuning::place_share);
  return poses;
}

std::vector<RoughPose> correlate_near(const FlowMap& map, const FlowScan& scan, const Pose2& guess) {
  constexpr int side = CoarseTuning::image_side;
  const GridExtent extent =
      GridExtent::around(guess.translation(), CoarseTuning::factor * map.extent.cell_size, side);
  const auto draw = [&](Image& image, const Vector2& position) {
    if (!extent.contains(position)) return;
    const Vector<2, int> at = extent.cell_of(position);
    image(at.x(), at.y()) = std::min(image(at.x(), at.y()) + CoarseTuning::cell_weight, 1.0F);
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
  for (int step = -CoarseTuning::turn_steps; step <= CoarseTuning::turn_steps; ++step) {
    const double yaw = guess.yaw() + CoarseTuning::turn_step * step;
    const Matrix<2> turn = Pose2(0, 0, yaw).rotation();
    source.fill(0);
    for (const FlowScan::Sample& obstacle : scan.obstacles)
      draw(source, guess.translation() + turn * obstacle.position.cast<double>());
    const ImageShift found = correlator.correlate(target, source);
    const Vector2 at = guess.translation() + extent.cell_size * found.shift;
    poses.push_back({{at.x(), at.y(), yaw}, found.confidence});
  }
  keep_distinct(poses, CoarseTuning::same_peak * extent.cell_size, CoarseTuning::most_peaks,
                CoarseTuning::peak_share);
  return poses;
}

}  // namespace wayscan::detail
