#pragma once

#include "wayscan/core/polyline.hpp"
#include "wayscan/grid/detail/limit_slopes.hpp"
#include "wayscan/lines/detail/ridge_tracer.hpp"
#include "wayscan/lines/local_grid_map.hpp"

namespace wayscan::detail {

struct RoadSurfaceConstants {
  /// Points that give a quarter of a cell half its weight. So all quarters count about alike, or the many
  /// points on a kerb's face would move the kerb.
  static constexpr float half_weight_points = 2;
  static constexpr float least_ground = 1;   ///< quarters' weight; an occupied cell with less is an obstacle
  static constexpr float most_rise = 0.28F;  ///< m; what stands higher over its surroundings is no kerb
  static constexpr float most_ridge = 0.1F;  ///< m, for what is narrower than twice the reach
  static constexpr int rise_reach = 2;       ///< cells to each side, within which a slope adds little to that
  /// In m along a line; longer averages more noise, and flattens crests.
  static constexpr double height_window = 1.5;
  static constexpr double margin = 2;  ///< m beyond the furthest line, for its far side to be seen
};

/// The part of a local grid map that was seen, as images. Positions are in its cells.
class RoadSurface {
 public:
  /// For lines up to `line_reach` (m) from the path.
  RoadSurface(const LocalGridMap& map, double line_reach);

  GridExtent extent;
  Vector<2, int> corner;     ///< among the map's cells
  Image heights;             ///< m; NaN where no ground was seen, and infinite at an obstacle
  std::vector<Point2> path;  ///< of the sensor, with a position at least every cell
  Image from_path;           ///< cells
  float reach = 0;           ///< cells from the path, in which the ground matters

  [[nodiscard]] float cells(double metres) const { return static_cast<float>(metres / extent.cell_size); }
  [[nodiscard]] bool is_within(const Point2& at, double metres_from_path) const;
  /// The path's direction there. It is zero if the sensor stood still.
  [[nodiscard]] Point2 heading_near(const Point2& at) const;

  /// The mean height around a position, or NaN.
  [[nodiscard]] float height_near(const Point2& at) const;

  /// In the map's frame, at the height of the ground `aside` cells to the right. Empty if none was seen.
  [[nodiscard]] Polyline draped(const Ridge& ridge, float aside) const;
};

/// The least of the values in the square around each cell, without NaNs. It is infinite near the border.
inline Image lowest_around(const Image& values, int radius) {
  const auto lowest_along = [radius](const Image& from, int step_x, int step_y) {
    Image lowest(from.width(), from.height(), std::numeric_limits<float>::infinity());
    for (int y = radius; y < from.height() - radius && from.width() > 2 * radius; ++y) {
      for (int i = -radius; i <= radius; ++i) {
        const float* const other = &from(radius + i * step_x, y + i * step_y);
        float* const own = &lowest(radius, y);
        for (int x = 0; x < from.width() - 2 * radius; ++x) own[x] = std::min(own[x], other[x]);
      }
    }
    return lowest;
  };
  return lowest_along(lowest_along(values, 1, 0), 0, 1);
}

/// Clears the cells that stand higher over their surroundings than a kerb does, and the narrow ridges that
/// the sills of passing cars leave. A kerb has ground as high behind it.
inline void drop_raised_cells(Image& heights) {
  using C = RoadSurfaceConstants;
  Image depths = lowest_around(heights, C::rise_reach);
  for (float& value : depths.cells()) value = -value;
  const Image broad_depths = lowest_around(depths, C::rise_reach);
  for (std::size_t i = 0; i < heights.cells().size(); ++i) {
    float& height = heights.cells()[i];
    if (std::isfinite(height) &&
        (height + depths.cells()[i] > C::most_rise || height + broad_depths.cells()[i] > C::most_ridge))
      height = std::numeric_limits<float>::quiet_NaN();
  }
}

inline Eigen::AlignedBox<int, 2> cells_near_path(const LocalGridMap& map, float reach) {
  const GridExtent& extent = map.occupancy().extent();
  const int most = static_cast<int>(std::min(reach, static_cast<float>(extent.width)));
  Eigen::AlignedBox<int, 2> box;
  for (const Pose3& pose : map.path()) {
    for (const int side : {-most, most})
      box.extend((extent.cell_of(pose.translation().head<2>()).array() + side).matrix());
  }
  return box.intersection(map.seen_cells());
}

inline RoadSurface::RoadSurface(const LocalGridMap& map, double line_reach)
    : extent(map.occupancy().extent()), reach(cells(line_reach + RoadSurfaceConstants::margin)) {
  using C = RoadSurfaceConstants;
  const Eigen::AlignedBox<int, 2> box = cells_near_path(map, reach);
  corner = box.min();
  const Vector<2, int> size = (box.sizes().array() + 1).max(0);
  extent = {extent.corner + extent.cell_size * corner.cast<double>(), extent.cell_size, size.x(), size.y()};
  heights = {size.x(), size.y()};
  for (int y = 0; y < size.y(); ++y) {
    for (int x = 0; x < size.x(); ++x) {
      float sum = 0;
      float weight = 0;
      for (int n = 0; n < 4; ++n) {
        const auto& part = map.ground()(2 * (corner.x() + x) + n % 2, 2 * (corner.y() + y) + n / 2);
        sum += part.z / (part.points + C::half_weight_points);
        weight += part.points / (part.points + C::half_weight_points);
      }
      const bool blocked = map.occupancy().log_odds()(corner.x() + x, corner.y() + y) > 0;
      heights(x, y) = weight > 0 ? sum / weight : std::numeric_limits<float>::quiet_NaN();
      if (blocked && weight < C::least_ground) heights(x, y) = std::numeric_limits<float>::infinity();
    }
  }
  drop_raised_cells(heights);
  Polyline driven;
  for (const Pose3& pose : map.path()) driven.vertices.push_back(pose.translation());
  for (const Vector3& vertex : subdivided(driven, extent.cell_size).vertices)
    path.emplace_back(extent.to_cells(vertex.head<2>()).cast<float>());
  from_path = {size.x(), size.y(), std::numeric_limits<float>::infinity()};
  for (const Point2& at : path) {
    if (const Vector<2, int> cell = at.cast<int>(); from_path.contains(cell.x(), cell.y()))
      from_path(cell.x(), cell.y()) = 0;
  }
  limit_slopes(from_path, 1);
}

inline bool RoadSurface::is_within(const Point2& at, double metres_from_path) const {
  const float most = cells(metres_from_path);
  return std::ranges::any_of(path, [&](const Point2& own) { return (own - at).squaredNorm() < most * most; });
}

inline Point2 RoadSurface::heading_near(const Point2& at) const {
  const auto nearest =
      std::ranges::min_element(path, {}, [&](const Point2& own) { return (own - at).squaredNorm(); });
  return direction_at(path, static_cast<std::size_t>(nearest - path.begin()));
}

inline float RoadSurface::height_near(const Point2& at) const {
  float sum = 0;
  float count = 0;
  for (int n = 0; n < 9; ++n) {
    const Vector<2, int> cell = at.cast<int>() + Vector<2, int>(n % 3 - 1, n / 3 - 1);
    if (!heights.contains(cell.x(), cell.y()) || !std::isfinite(heights(cell.x(), cell.y()))) continue;
    sum += heights(cell.x(), cell.y());
    ++count;
  }
  return count > 0 ? sum / count : std::numeric_limits<float>::quiet_NaN();
}

inline Polyline RoadSurface::draped(const Ridge& ridge, float aside) const {
  std::vector<std::pair<double, double>> known;
  for (std::size_t i = 0; i < ridge.points.size(); ++i) {
    const float height = height_near(ridge.points[i] - aside * ridge.direction(i).unitOrthogonal());
    if (!std::isnan(height)) known.emplace_back(static_cast<double>(i) * extent.cell_size, height);
  }
  Polyline line;
  // Heights are averaged over so many of the nearest that were seen.
  const auto span = static_cast<std::ptrdiff_t>(2 * cells(RoadSurfaceConstants::height_window));
  for (std::size_t i = 0; i < ridge.points.size() && !known.empty(); ++i) {
    const double own = static_cast<double>(i) * extent.cell_size;
    const auto next =
        std::ranges::lower_bound(known, own, {}, &std::pair<double, double>::first) - known.begin();
    Vector2 sum = Vector2::Zero();
    for (auto j = std::max<std::ptrdiff_t>(next - span - 1, 0);
         j < std::min(next + span + 1, std::ssize(known)); ++j) {
      const double apart = (known[j].first - own) / RoadSurfaceConstants::height_window;
      sum += Vector2(known[j].second, 1) / (1 + apart * apart * apart * apart);
    }
    const Vector2 at = extent.corner + extent.cell_size * ridge.points[i].cast<double>();
    line.vertices.emplace_back(at.x(), at.y(), sum[0] / sum[1]);
  }
  return line;
}

}  // namespace wayscan::detail
