// Draws simulated scans into a raster, and matches another to it by optical flow.
#include <iostream>
#include <wayscan/flow/flow_matcher.hpp>
#include <wayscan/grid/scan_rasterizer.hpp>
#include <wayscan/sim/drive.hpp>

int main() try {
  const wayscan::sim::Drive drive({.length = 20, .lidar = {.sweep_time = 0}});
  wayscan::ScanRasterizer rasterizer;
  wayscan::TiledGrid<wayscan::RasterCell> raster;
  for (std::size_t i = 0; i < drive.size(); i += 2) {
    rasterizer.rasterize(drive.scan(i).cloud, drive.truth().poses[i]);
    rasterizer.add_to(raster);
  }
  const wayscan::PointCloud cloud = drive.scan(5).cloud;
  const wayscan::Pose3 truth = drive.truth().poses[5];
  const wayscan::Pose3 guess = truth * wayscan::Pose3::from_translation({0.4, -0.3, 0});

  const wayscan::FlowMap map(wayscan::raster_in_memory(raster.tiles()), guess.translation().head<2>());
  const wayscan::FlowScan scan(rasterizer.rasterize(cloud, {}), rasterizer.options().cell_size);
  const wayscan::FlowMatch match = wayscan::match_flow(map, scan, guess);

  const double error = (truth.inverse() * match.T_map_scan).translation().norm();
  std::cout << to_string(match.status) << ", " << error << " m from the truth\n";
  return error < 0.1 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
