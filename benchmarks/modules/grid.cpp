#include "inputs.hpp"
#include "wayscan/grid/occupancy_grid.hpp"
#include "wayscan/grid/scan_rasterizer.hpp"

namespace wayscan::bench {
namespace {

void rasterizing(benchmark::State& state) {
  ScanRasterizer rasterizer;
  repeat(state, inputs().raw.size(), [&] { rasterizer.rasterize(inputs().raw, {}); });
}

void occupancy(benchmark::State& state) {
  OccupancyGrid grid(GridExtent::around({0, 0}, 0.2, 500));
  std::vector<Vector2> hits;
  for (const Point3& point : inputs().sparse.points) hits.emplace_back(point.x(), point.y());
  repeat(state, hits.size(), [&] { grid.insert({0, 0}, hits); });
}

BENCHMARK(rasterizing)->Name("grid/rasterizing");
BENCHMARK(occupancy)->Name("grid/occupancy");

}  // namespace
}  // namespace wayscan::bench
