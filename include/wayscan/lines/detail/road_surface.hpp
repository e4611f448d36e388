#pragma once

#include "wayscan/core/polyline.hpp"
#include "wayscan/lines/detail/ridge_tracer.hpp"
#include "wayscan/lines/local_grid_map.hpp"

namespace wayscan::detail {

struct RoadSurfaceConstants {
  /// Points that give a quarter of a cell half its weight. So all quarters count about alike, or the many
  /// points on a kerb's face would move the kerb.
  static constexpr float half_weight_points = 2;
  static constexpr float least_ground = 1;   ///< quarters' weight; an occupied cell with less is an obstacle
  static constexpr float most_rise = 0.28F;  ///< m; what stands higher over its surroundings is no kerb
  static constexpr int rise_reach = 2;       ///< cells to each side, within which a slope adds little to that
  /// In m along a line; longer averages more noise, and flattens crests.
  static constexpr double height_window = 1.5;
};

/// The part of a local grid map that was seen, as images. Positions are in its cells.
class RoadSurface {
 public:
  explicit RoadSurface(const LocalGridMap& map);

  GridExtent extent;
  Vector<2, int> corner;     ///< among the map's cells
  Image heights;             ///< m; NaN where no ground was seen, and infinite at an obstacle
  std::vector<Point2> path;  ///< of the sensor, with a position at least every cell

  [[nodiscard]] float cells(double metres) const { return static_cast<float>(metres / extent.cell_size); }
  [[nodiscard]] const Point2& nearest_on_path(const Point2& at) const;
  /// The path's direction there. It is zero if the sensor stood still.
  [[nodiscard]] Point2 heading_near(const Point2& at) const;

  /// The mean height around a position, or NaN.
  [[nodiscard]] float height_near(const Point2& at) const;

  /// In the map's frame, at the height of the ground `aside` cells to the right. Empty if none was seen.
  [[nodiscard]] Polyline draped(const Ridge& ridge, float aside) const;
};

/// Which line, if any, runs through each cell.
class LineScreen {
 public:
  LineScreen(const GridExtent& extent, std::span<const Ridge> ridges);

  /// Whether a line other than `own` lies between the two.
  [[nodiscard]] bool hides(const Point2& from, const Point2& to, int own = -1) const;

 private:
  Grid<int> lines_;
};

/// Clears the cells that stand higher over their surroundings than a kerb does.
inline void drop_raised_cells(Image& heights, int radius) {
  const auto lowest_along = [radius](const Image& from, int step_x, int step_y) {
    Image lowest(from.width(), from.height(), std::numeric_limits<float>::infinity());
    for (int y = radius; y < from.height() - radius; ++y) {
      for (int i = -radius; i <= radius; ++i) {
        const float* const other = &from(radius + i * step_x, y + i * step_y);
        float* const own = &lowest(radius, y);
        for (int x = 0; x < from.width() - 2 * radius; ++x) own[x] = std::min(own[x], other[x]);
      }
    }
    return lowest;
  };
  if (heights.width() <= 2 * radius) return;
  const Image lowest = lowest_along(lowest_along(heights, 1, 0), 0, 1);
  for (std::size_t i = 0; i < heights.cells().size(); ++i) {
    float& height = heights.cells()[i];
    if (std::isfinite(height) && height > lowest.cells()[i] + RoadSurfaceConstants::most_rise)
      height = std::numeric_limits<float>::quiet_NaN();
  }
}

inline RoadSurface::RoadSurface(const LocalGridMap& map)
    : extent(map.occupancy().extent()), corner(map.seen_cells().min()) {
  using C = RoadSurfaceConstants;
  const Vector<2, int> size = map.seen_cells().sizes().array() + 1;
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
  drop_raised_cells(heights, C::rise_reach);
  Polyline driven;
  for (const Pose3& pose : map.path()) driven.vertices.push_back(pose.translation());
  for (const Vector3& vertex : subdivided(driven, extent.cell_size).vertices)
    path.emplace_back(extent.to_cells(vertex.head<2>()).cast<float>());
}

inline const Point2& RoadSurface::nearest_on_path(const Point2& at) const {
  return *std::ranges::min_element(path, {}, [&](const Point2& point) { return (point - at).squaredNorm(); });
}

inline Point2 RoadSurface::heading_near(const Point2& at) const {
  return direction_at(path, static_cast<std::size_t>(&nearest_on_path(at) - path.data()));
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
  for (std::size_t i = 0; i < ridge.points.size() && !known.empty(); ++i) {
    Vector2 sum = Vector2::Zero();
    for (const auto& [along, height] : known) {
      const double apart =
          (along - static_cast<double>(i) * extent.cell_size) / RoadSurfaceConstants::height_window;
      sum += Vector2(height, 1) / (1 + apart * apart * apart * apart);
    }
    const Vector2 at = extent.corner + extent.cell_size * ridge.points[i].cast<double>();
    line.vertices.emplace_back(at.x(), at.y(), sum[0] / sum[1]);
  }
  return line;
}

inline LineScreen::LineScreen(const GridExtent& extent, std::span<const Ridge> ridges)
    : lines_(extent.width, extent.height, -1) {
  for (int line = 0; const Ridge& ridge : ridges) {
    for (const Point2& point : ridge.points) {
      for (int n = 0; n < 4; ++n) {
        const Vector<2, int> cell = (point.array() - 0.5F).cast<int>() + Eigen::Array2i(n % 2, n / 2);
        if (lines_.contains(cell.x(), cell.y())) lines_(cell.x(), cell.y()) = line;
      }
    }
    ++line;
  }
}

inline bool LineScreen::hides(const Point2& from, const Point2& to, int own) const {
  const Point2 step = (to - from).normalized();
  const auto steps = static_cast<int>((to - from).norm());
  for (int i = 0; i <= steps; ++i) {
    const Vector<2, int> cell = (from + static_cast<float>(i) * step).cast<int>();
    const int line = lines_.contains(cell.x(), cell.y()) ? lines_(cell.x(), cell.y()) : -1;
    if (line >= 0 && line != own) return true;
  }
  return false;
}

}  // namespace wayscan::detail
