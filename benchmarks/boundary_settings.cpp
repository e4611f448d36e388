// Traces the boundaries of a short clip with each of many settings, so that they can be chosen on other
// clips. Reads the least kerb height, the least length and the three weights of each setting from standard
// input, and writes the lines of the nth to FOLDER/n.csv, in the first scan's frame.
#include <cstdio>
#include <iostream>
#include <wayscan/io/line_files.hpp>
#include <wayscan/io/recording.hpp>
#include <wayscan/lines/concatenate.hpp>
#include <wayscan/lines/detail/line_tracing.hpp>
#include <wayscan/pipeline/odometry.hpp>

int main(int argc, char** argv) try {
  using namespace wayscan;
  if (argc != 3) throw Error("usage: trace_boundaries RECORDING FOLDER <SETTINGS");
  Recording recording = open_recording(argv[1]);
  const ScanOptions corrections{.elevation_offset = recording.info().elevation_offset};
  Odometry odometry({.scan = corrections});
  LocalGridMap grid;
  for (Scan scan; recording.read(scan);) {
    const OdometryStep step = odometry.add(scan);
    grid.add(corrected_cloud(scan.cloud, step, corrections), step.T_world_sensor);
  }
  ExtractOptions options{.markings = false};
  detail::RoadWeights weights;
  for (int n = 0; std::cin >> options.min_kerb_height >> options.min_length >> weights.step >>
                  weights.growth >> weights.rough;
       ++n) {
    write_polylines(std::filesystem::path(argv[2]) / (std::to_string(n) + ".csv"),
                    joined(detail::trace_weighted(grid, options, weights).lines).boundaries);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
