// Makes a vector map of the kerbs and lane markings along a recording.
#include <iostream>
#include <wayscan/io/line_files.hpp>
#include <wayscan/io/recording.hpp>
#include <wayscan/pipeline/boundary_mapper.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw wayscan::Error("usage: road_boundaries RECORDING FOLDER");
  wayscan::Recording recording = wayscan::open_recording(argv[1]);
  const wayscan::ScanOptions corrections{.elevation_offset = recording.info().elevation_offset};
  wayscan::Odometry odometry({.scan = corrections});
  wayscan::BoundaryMapper mapper({.scan = corrections});
  for (wayscan::Scan scan; recording.read(scan);) mapper.add(scan.cloud, odometry.add(scan));

  const wayscan::RoadLines lines = mapper.solve().lines;
  wayscan::write_road_lines(argv[2], lines);
  std::cout << lines.boundaries.size() << " boundaries and " << lines.markings.size() << " markings\n";
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
