// Prints the position at each scan of a recording, and writes a report.
#include <iostream>
#include <wayscan/wayscan.hpp>

int main(int argc, char** argv) try {
  if (argc != 2) throw wayscan::Error("usage: track_recording RECORDING");
  wayscan::Recording recording = wayscan::open_recording(argv[1]);
  wayscan::Odometry odometry({.scan = {.elevation_offset = recording.info().elevation_offset}});
  wayscan::Report report{.title = "My drive"};
  for (wayscan::Scan scan; recording.read(scan);) {
    const wayscan::OdometryStep step = odometry.add(scan);  // a pose, with its status and covariance
    std::cout << to_string(step.status) << ' ' << step.T_world_sensor.translation().transpose() << '\n';
    report.add(step, step.T_world_sensor);
  }
  wayscan::write_report("report.html", report);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
