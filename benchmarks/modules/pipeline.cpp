#include "inputs.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::bench {
namespace {

void odometry(benchmark::State& state) {
  std::vector<sim::SimulatedScan> scans(inputs().drive.size());
  for (std::size_t i = 0; i < scans.size(); ++i) scans[i] = inputs().drive.scan(i);
  repeat(state, scans.size(), [&] {
    Odometry tracker;
    for (const Scan& scan : scans) tracker.add(scan);
  });
}

BENCHMARK(odometry)->Name("pipeline/odometry");

}  // namespace
}  // namespace wayscan::bench
