#include <wayscan/cloud/downsample.hpp>
#include <wayscan/grid/occupancy_grid.hpp>

#ifdef WAYSCAN_CORE
#error "a module's target must not bring wayscan::core"
#endif

int main() try {
  const std::vector<Eigen::Vector3d> points{{1.1, 0.1, 0}, {1.2, 0.2, 0}, {3.5, 0.5, 0}};
  wayscan::OccupancyGrid grid({{0, 0}, 1, 5, 5});
  grid.insert({0.5, 0.5}, points);
  return wayscan::voxel_downsample(points, 1).size() == 2 && grid.probability(3, 0) > 0.5 ? 0 : 1;
} catch (...) {
  return 1;
}
