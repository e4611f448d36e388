// One entry per kernel and module, on simulated 64-beam scans of a town.
#include <benchmark/benchmark.h>

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/normals.hpp"
#include "wayscan/cloud/small_objects.hpp"
#include "wayscan/icp/detail/kernels.hpp"
#include "wayscan/icp/map_matcher.hpp"
#include "wayscan/phase/scan_correlator.hpp"
#include "wayscan/pipeline/odometry.hpp"
#include "wayscan/sim/drive.hpp"

namespace {

using namespace wayscan;

struct Inputs {
  sim::Drive drive{{.length = 40, .threads = 0}};
  PointCloud raw = drive.scan(0).cloud;
  PointCloud dense = voxel_downsample(raw, 0.5);
  PointCloud sparse = voxel_downsample(drive.scan(1).cloud, 1.5);
  Pose3 step = drive.truth().poses[0].inverse() * drive.truth().poses[1];
  VoxelMap map;

  Inputs() { map.insert(dense); }
};

const Inputs& inputs() {
  static const Inputs shared;
  return shared;
}

template <class Body>
void repeat(benchmark::State& state, std::size_t items, const Body& body) {
  while (state.KeepRunning()) {
    body();
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(items));
}

void range_filter_and_keys(benchmark::State& state) {
  std::array<detail::VoxelKey, detail::key_batch> keys;
  std::array<Index, detail::key_batch> indices;
  const auto points = std::span(inputs().raw.points).first(detail::key_batch);
  repeat(state, points.size(), [&] { detail::distinct_voxel_keys(points, {2, 4, 1e4}, keys, indices); });
}

void downsampling(benchmark::State& state) {
  VoxelDownsampler sampler;
  repeat(state, inputs().raw.size(), [&] { sampler.pick(inputs().raw.points, 0.5, {2, 120}); });
}

void deskewing(benchmark::State& state) {
  PointCloud cloud = inputs().dense;
  repeat(state, cloud.size(), [&] { deskew(cloud, Vector6::Constant(1e-3)); });
}

void elevation_offset(benchmark::State& state) {
  PointCloud cloud = inputs().dense;
  repeat(state, cloud.size(), [&] { offset_elevation(cloud, 1e-7); });
}

void map_insertion(benchmark::State& state) {
  VoxelMap map;
  repeat(state, inputs().dense.size(), [&] { map.insert(inputs().dense); });
}

void neighbour_planes(benchmark::State& state) {
  std::vector<LocalPlane> planes(inputs().sparse.size());
  repeat(state, planes.size(),
         [&] { inputs().map.fit_planes(inputs().sparse.points, inputs().step, planes); });
}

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

void cross_power_spectrum(benchmark::State& state) {
  const detail::Spectrum spectrum(129, 256, {1, 2});
  const Image weights(129, 256, 1);
  detail::Spectrum out = spectrum;
  repeat(state, out.cells().size(), [&] {
    detail::cross_phase(spectrum.cells(), spectrum.cells(), weights.cells(), false, out.cells());
  });
}

void peak_search(benchmark::State& state) {
  const Image image = draw_scan(inputs().dense).image;
  repeat(state, image.cells().size(),
         [&] { benchmark::DoNotOptimize(detail::position_of_maximum(image.cells())); });
}

void map_matching(benchmark::State& state) {
  MapMatcher matcher;
  repeat(state, inputs().sparse.size(),
         [&] { matcher.align(inputs().map, inputs().sparse, {.initial = inputs().step}); });
}

void correlation_at_any_yaw(benchmark::State& state) {
  const ScanImage image = draw_scan(inputs().dense);
  ScanCorrelator correlator;
  repeat(state, 1, [&] { correlator.correlate(image, image); });
}

void normals(benchmark::State& state) {
  repeat(state, inputs().dense.size(), [&] { benchmark::DoNotOptimize(estimate_normals(inputs().dense)); });
}

void ground_and_small_objects(benchmark::State& state) {
  const PointCloud& cloud = inputs().dense;
  repeat(state, cloud.size(), [&] {
    benchmark::DoNotOptimize(remove_small_objects(cloud, fit_ground_plane(cloud).value_or(GroundPlane{})));
  });
}

void odometry(benchmark::State& state) {
  std::vector<sim::SimulatedScan> scans(inputs().drive.size());
  for (std::size_t i = 0; i < scans.size(); ++i) scans[i] = inputs().drive.scan(i);
  repeat(state, scans.size(), [&] {
    Odometry tracker;
    for (const Scan& scan : scans) tracker.add(scan);
  });
}

BENCHMARK(range_filter_and_keys);
BENCHMARK(downsampling);
BENCHMARK(deskewing);
BENCHMARK(elevation_offset);
BENCHMARK(map_insertion);
BENCHMARK(neighbour_planes);
BENCHMARK(normal_equations);
BENCHMARK(moved_points);
BENCHMARK(cross_power_spectrum);
BENCHMARK(peak_search);
BENCHMARK(map_matching);
BENCHMARK(correlation_at_any_yaw);
BENCHMARK(normals);
BENCHMARK(ground_and_small_objects);
BENCHMARK(odometry);

}  // namespace

BENCHMARK_MAIN();
