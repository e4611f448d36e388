#pragma once

#include "support/scenes.hpp"
#include "wayscan/grid/raster_source.hpp"
#include "wayscan/grid/scan_rasterizer.hpp"

namespace wayscan::test {

/// The map of a drive along x.
inline RasterSource raster_of(const Scene& scene, int from, int to, const Pose3& T_map_world = {}) {
  ScanRasterizer rasterizer;
  TiledGrid<RasterCell> raster;
  for (int x = from; x <= to; ++x) {
    const Pose3 pose = car_at(x, 0.3 * std::sin(x), 0.02 * std::cos(x));
    rasterizer.rasterize(cloud_at(scene, pose, 1000 + x), T_map_world * pose);
    rasterizer.add_to(raster);
  }
  return raster_in_memory(raster.tiles());
}

}  // namespace wayscan::test
