#pragma once

#include "cli/feed.hpp"

namespace wayscan::cli {

/// A LiDAR recording as a Feed.
class ScanFeed : public Feed {
 public:
  ScanFeed(const std::string& path, const RecordingOptions& options);

  /// For a second pass over the same scans. It repeats no warning.
  [[nodiscard]] ScanFeed again() const;

  [[nodiscard]] const RecordingInfo& info() const { return recording_.info(); }
  [[nodiscard]] const CloudDescription& description() const { return recording_.description(); }

  /// An unreadable scan comes out empty, so that it keeps its place among the others.
  bool read(Scan& scan);
  /// Like `read`, but it refuses a recording that is not in the sensor's frame.
  bool read_in_sensor_frame(Scan& scan, const ScanOptions& options);

 private:
  RecordingOptions options_;
  Recording recording_;
  bool frame_checked_ = false;
};

}  // namespace wayscan::cli
