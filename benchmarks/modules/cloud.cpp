#include "inputs.hpp"
#include "wayscan/cloud/deskew.hpp"
#include "wayscan/cloud/normals.hpp"
#include "wayscan/cloud/small_objects.hpp"

namespace wayscan::bench {
namespace {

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

void normals(benchmark::State& state) {
  repeat(state, inputs().dense.size(), [&] { benchmark::DoNotOptimize(estimate_normals(inputs().dense)); });
}

void ground_and_small_objects(benchmark::State& state) {
  const PointCloud& cloud = inputs().dense;
  repeat(state, cloud.size(), [&] {
    benchmark::DoNotOptimize(remove_small_objects(cloud, fit_ground_plane(cloud).value_or(GroundPlane{})));
  });
}

BENCHMARK(range_filter_and_keys)->Name("cloud/range_filter_and_keys");
BENCHMARK(downsampling)->Name("cloud/downsampling");
BENCHMARK(deskewing)->Name("cloud/deskewing");
BENCHMARK(elevation_offset)->Name("cloud/elevation_offset");
BENCHMARK(map_insertion)->Name("cloud/map_insertion");
BENCHMARK(neighbour_planes)->Name("cloud/neighbour_planes");
BENCHMARK(normals)->Name("cloud/normals");
BENCHMARK(ground_and_small_objects)->Name("cloud/ground_and_small_objects");

}  // namespace
}  // namespace wayscan::bench
