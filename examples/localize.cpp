// Prints where each scan of a recording is on a map.
#include <iostream>
#include <wayscan/io/map_folder.hpp>
#include <wayscan/io/recording.hpp>
#include <wayscan/pipeline/localizer.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw wayscan::Error("usage: localize MAP RECORDING");
  wayscan::Recording recording = wayscan::open_recording(argv[2]);
  const wayscan::ScanOptions corrections{.elevation_offset = recording.info().elevation_offset};
  wayscan::Localizer localizer(wayscan::open_raster(argv[1]), {.odometry = {.scan = corrections}});

  for (wayscan::Scan scan; recording.read(scan);) {
    const wayscan::Localization found = localizer.add(scan);
    std::cout << to_string(found.status) << ' ' << found.T_map_sensor.translation().transpose() << '\n';
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
