// Scans that tell their own number, to see which of a bag's come back and in what order.
#pragma once

#include "support/bags.hpp"
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/io/recording.hpp"

namespace wayscan::test {

/// Scan i has the stamp 1.7e9 + i / 8.
inline Scan numbered_scan(int i) {
  Scan scan{1.7e9 + i / 8.0, random_cloud(i, 120, 30)};
  for (int k = 0; k < 120; ++k) {
    scan.cloud.intensities.push_back(static_cast<float>(k));
    scan.cloud.times.push_back(static_cast<float>(k) / 1024);
  }
  return scan;
}

/// Each scan is followed by an IMU message.
inline BagMessages scans_and_imu(Wire wire, int first, int end) {
  BagMessages messages;
  for (int i = first; i < end; ++i) {
    messages.push_back(point_cloud2(wire, numbered_scan(i)));
    messages.push_back(imu_message(wire, numbered_scan(i).time));
  }
  return messages;
}

/// The number of each scan, which must be whole, or -1 for an unreadable one.
inline std::vector<int> scan_numbers(const std::filesystem::path& path,
                                     const RecordingOptions& options = {}) {
  Recording recording = open_recording(path, options);
  std::vector<int> numbers;
  for (Scan scan;;) {
    try {
      if (!recording.read(scan)) break;
      numbers.push_back(static_cast<int>(std::lround((scan.time - 1.7e9) * 8)));
      const Scan expected = numbered_scan(numbers.back());
      CHECK(scan.time == expected.time);
      CHECK((scan.cloud.points == expected.cloud.points &&
             scan.cloud.intensities == expected.cloud.intensities));
      CHECK(scan.cloud.times.at(100) == Approx(expected.cloud.times[100]));
    } catch (const FileError&) {
      numbers.push_back(-1);
    }
  }
  CHECK(numbers.size() == recording.info().scans);
  return numbers;
}

}  // namespace wayscan::test
