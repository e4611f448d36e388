#include "inputs.hpp"
#include "wayscan/icp/align_lines.hpp"
#include "wayscan/lines/extract.hpp"

namespace wayscan::bench {
namespace {

void local_grid(benchmark::State& state) {
  LocalGridMap map;
  repeat(state, inputs().raw.size(), [&] {
    map.clear();
    map.add(inputs().raw, {});
  });
}

void line_tracing(benchmark::State& state) {
  LocalGridMap map;
  map.add(inputs().raw, {});
  map.add(inputs().next, inputs().step);
  repeat(state, 1, [&] { benchmark::DoNotOptimize(trace_road_lines(map)); });
}

void closest_line(benchmark::State& state) {
  const std::vector<Polyline> junction{{{{-60, 4, 0}, {5, 4, 0}, {9, 8, 0}, {9, 40, 0}}},
                                       {{{60, -4, 0}, {-60, -4, 0}}}};
  repeat(state, 1, [&] {
    benchmark::DoNotOptimize(align_lines(junction, junction, {.initial = {0.4, 0.3, 0.01}}));
  });
}

BENCHMARK(local_grid)->Name("lines/local_grid");
BENCHMARK(line_tracing)->Name("lines/line_tracing");
BENCHMARK(closest_line)->Name("lines/closest_line");

}  // namespace
}  // namespace wayscan::bench
