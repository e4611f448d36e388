// Builds a map from a recording: first the poses, with loops closed, and then the map at those poses.
#include <iostream>
#include <wayscan/io/map_writer.hpp>
#include <wayscan/io/recording.hpp>
#include <wayscan/pipeline/map_drawer.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw wayscan::Error("usage: build_map RECORDING MAP_FOLDER");
  wayscan::Recording recording = wayscan::open_recording(argv[1]);
  const wayscan::ScanOptions corrections{.elevation_offset = recording.info().elevation_offset};
  wayscan::GraphSlam slam({.odometry = {.scan = corrections}});
  for (wayscan::Scan scan; recording.read(scan);) slam.add(scan);
  const wayscan::MapSolution solution = slam.solve();

  wayscan::MapWriter writer(argv[2]);
  wayscan::MapDrawer drawer({.scan = corrections}, wayscan::MapSink::of(writer));
  recording = wayscan::open_recording(argv[1]);
  auto step = solution.steps.begin();
  for (wayscan::Scan scan; recording.read(scan);) drawer.add(scan.cloud, *step++);
  drawer.finish();
  writer.commit(solution);
  std::cout << solution.loops.size() << " loops\n";
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
