// A part of a map, and a scan, in the form that the optical-flow matcher compares.
#pragma once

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
    return extent.width > 0 &&
           (extent.to_cells(position).array() - extent.width / 2.0).abs().maxCoeff() < 0.7 * tile_cells;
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

}  // namespace wayscan
