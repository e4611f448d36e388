// Thins a simulated scan, finds its ground, and clusters what stands on it.
#include <iostream>
#include <wayscan/cloud/dbscan.hpp>
#include <wayscan/cloud/downsample.hpp>
#include <wayscan/cloud/ground_plane.hpp>
#include <wayscan/sim/drive.hpp>

int main() try {
  const wayscan::PointCloud scan = wayscan::sim::Drive({.length = 1}).scan(0).cloud;

  const wayscan::PointCloud cloud = wayscan::voxel_downsample(scan, 0.2, {.min = 2, .max = 40});
  const wayscan::GroundPlane ground = wayscan::fit_ground_plane(cloud).value();
  const auto stands = [&](wayscan::Index i) { return ground.height_of(cloud.points[i]) > 0.3; };
  const wayscan::Clusters objects = wayscan::dbscan(wayscan::select_if(cloud, stands).points);

  std::cout << objects.count << " objects, seen from a height of " << ground.sensor_height << " m\n";
  return std::abs(ground.sensor_height - wayscan::sim::Drive::sensor_height) < 0.1 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
