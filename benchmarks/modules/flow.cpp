#include "inputs.hpp"
#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan::bench {
namespace {

void flow_matching(benchmark::State& state) {
  ScanRasterizer rasterizer;
  TiledGrid<RasterCell> raster;
  rasterizer.rasterize(inputs().raw, {});
  rasterizer.add_to(raster);
  const FlowMap map(raster_in_memory(raster.tiles()), {0, 0});
  const FlowScan scan(rasterizer.rasterize(inputs().next, {}), rasterizer.options().cell_size);
  repeat(state, 1, [&] { benchmark::DoNotOptimize(match_flow(map, scan, inputs().step)); });
}

BENCHMARK(flow_matching)->Name("flow/flow_matching");

}  // namespace
}  // namespace wayscan::bench
