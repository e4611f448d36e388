#pragma once

#include "lines/ridge_tracer.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/lines/local_grid_map.hpp"

namespace wayscan::detail {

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

}  // namespace wayscan::detail
