#include "inputs.hpp"
#include "wayscan/icp/align.hpp"
#include "wayscan/icp/detail/kernels.hpp"
#include "wayscan/icp/voxel_map_icp.hpp"

namespace wayscan::bench {
namespace {

void normal_equations(benchmark::State& state) {
  detail::PlaneBlock block{.size = detail::PlaneBlock::capacity};
  block.weight.fill(1);
  const detail::FloatPose pose{Matrix<3, 3, float>::Identity(), Point3::Zero()};
  repeat(state, block.size, [&] { detail::sum_planes(block, pose, RobustKernel::cauchy, 0.1F, true); });
}

void moved_points(benchmark::State& state) {
  detail::PlaneBlock block{.size = detail::PlaneBlock::capacity};
  std::array<std::uint32_t, detail::PlaneBlock::capacity> moved;
  const detail::FloatPose pose{Matrix<3, 3, float>::Identity(), Point3::Zero()};
  repeat(state, block.size, [&] { detail::list_moved(block, pose, 0.1F, moved); });
}

void map_matching(benchmark::State& state) {
  VoxelMapIcp matcher;
  repeat(state, inputs().sparse.size(),
         [&] { matcher.align(inputs().map, inputs().sparse, {.initial = inputs().step}); });
}

void two_scans(benchmark::State& state) {
  repeat(state, 1, [&] { benchmark::DoNotOptimize(align(inputs().raw, inputs().next)); });
}

void two_scans_by_gicp(benchmark::State& state) {
  repeat(state, 1, [&] {
    benchmark::DoNotOptimize(align(inputs().raw, inputs().next, {.residual = Residual::plane_to_plane}));
  });
}

void prepared_target(benchmark::State& state) {
  const IcpTarget target(inputs().raw);
  repeat(state, 1, [&] { benchmark::DoNotOptimize(align(target, inputs().next)); });
}

BENCHMARK(normal_equations)->Name("icp/normal_equations");
BENCHMARK(moved_points)->Name("icp/moved_points");
BENCHMARK(map_matching)->Name("icp/map_matching");
BENCHMARK(two_scans)->Name("icp/two_scans");
BENCHMARK(two_scans_by_gicp)->Name("icp/two_scans_by_gicp");
BENCHMARK(prepared_target)->Name("icp/prepared_target");

}  // namespace
}  // namespace wayscan::bench
