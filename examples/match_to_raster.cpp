// Draws a scan of a painted yard into a raster, and matches another to it by optical flow.
#include <iostream>
#include <wayscan/flow/flow_matcher.hpp>
#include <wayscan/grid/scan_rasterizer.hpp>

struct Return {
  double x, y, z;
  double intensity;
};

/// The ground around a level sensor.
std::vector<Return> scan_from(const wayscan::Vector3& sensor) {
  std::vector<Return> points;
  for (int i = -150; i < 150; ++i) {
    for (int j = -150; j < 150; ++j) {
      const double x = sensor.x() + i / 10.0, y = sensor.y() + j / 10.0;
      points.push_back(
          {i / 10.0, j / 10.0, -sensor.z(), 50 + 20 * std::sin(1.3 * x) + 20 * std::sin(y + x * y / 30)});
    }
  }
  return points;
}

int main() try {
  wayscan::ScanRasterizer rasterizer;
  wayscan::TiledGrid<wayscan::RasterCell> raster;
  rasterizer.rasterize(scan_from({0, 0, 2}), wayscan::Pose3::from_translation({0, 0, 2}));
  rasterizer.add_to(raster);
  const auto truth = wayscan::Pose3::from_translation({3, 1, 2});
  const std::vector<Return> cloud = scan_from(truth.translation());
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
