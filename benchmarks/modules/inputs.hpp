// Simulated 64-beam scans of a town, which all the modules' benchmarks share.
#pragma once

#include <benchmark/benchmark.h>

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/voxel_map.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::bench {

struct Inputs {
  sim::Drive drive{{.length = 40, .threads = 0}};
  PointCloud raw = drive.scan(0).cloud;
  PointCloud next = drive.scan(1).cloud;
  PointCloud dense = voxel_downsample(raw, 0.5);
  PointCloud sparse = voxel_downsample(next, 1.5);
  Pose3 step = drive.truth().poses[0].inverse() * drive.truth().poses[1];
  VoxelMap map;

  Inputs() { map.insert(dense); }
};

inline const Inputs& inputs() {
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

}  // namespace wayscan::bench
