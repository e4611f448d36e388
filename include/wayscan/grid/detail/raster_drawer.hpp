#pragma once

#include <functional>

#include "wayscan/grid/scan_rasterizer.hpp"

namespace wayscan::detail {

/// Whether a sensor has left a tile so far behind that it will not soon draw in it again.
inline bool is_left_behind(TileIndex index, const Vector3& sensor, const RasterOptions& options) {
  const double side = tile_cells * options.cell_size;
  const Vector2 offset = side * Vector2(index.x + 0.5, index.y + 0.5) - sensor.head<2>();
  return offset.cwiseAbs().maxCoeff() > options.range + side;
}

/// Sums scans into a raster, of which it holds only the tiles around the sensor.
class RasterDrawer {
 public:
  using Take = std::function<void(TileIndex, const RasterTile&)>;

  explicit RasterDrawer(const RasterOptions& options) : rasterizer_(options) {}

  /// Passes on the tiles that are left behind.
  void add(const PointCloud& cloud, const Pose3& T_map_sensor, const Take& take) {
    rasterizer_.rasterize(cloud, T_map_sensor);
    rasterizer_.add_to(raster_);
    raster_.release_if([&](TileIndex index, const RasterTile& tile) {
      const bool far = is_left_behind(index, T_map_sensor.translation(), rasterizer_.options());
      if (far) take(index, tile);
      return far;
    });
  }

  void finish(const Take& take) {
    raster_.release_if([&](TileIndex index, const RasterTile& tile) {
      take(index, tile);
      return true;
    });
  }

 private:
  ScanRasterizer rasterizer_;
  TiledGrid<RasterCell> raster_;
};

}  // namespace wayscan::detail
