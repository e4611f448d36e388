// Prints the position at each scan of a recording.
#include <iostream>
#include <wayscan/io/recording.hpp>
#include <wayscan/pipeline/odometry.hpp>

int main(int argc, char** argv) try {
  if (argc != 2) throw wayscan::Error("usage: track_recording RECORDING");
  wayscan::Recording recording = wayscan::open_recording(argv[1]);
  wayscan::Odometry odometry({.scan = {.elevation_offset = recording.info().elevation_offset}});

  for (wayscan::Scan scan; recording.read(scan);) {
    const wayscan::OdometryStep step = odometry.add(scan);
    std::cout << to_string(step.status) << ' ' << step.T_world_sensor.translation().transpose() << '\n';
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
