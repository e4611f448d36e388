#include "inputs.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::bench {
namespace {

void two_trajectories(benchmark::State& state) {
  const auto arc = [](double turn) {
    return FusionInput{{chain_steps({}, std::vector(5000, Pose3::from_euler(0, 0, turn, {1, 0, 0})))}};
  };
  const FusionInput a = arc(2 * pi / 4990);
  const FusionInput b = arc(2 * pi / 5020);
  repeat(state, a.trajectory.size(), [&] {
    benchmark::DoNotOptimize(fuse(a, b, {.evidence = {.loops = {{0, 5000}}}}));
  });
}

BENCHMARK(two_trajectories)->Name("fusion/two_trajectories");

}  // namespace
}  // namespace wayscan::bench
