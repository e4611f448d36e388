#pragma once

#include "jobs/feed.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::jobs {

/// A LiDAR recording as a Feed.
class ScanFeed : public Feed {
 public:
  ScanFeed(const std::filesystem::path& path, const RecordingOptions& options, Monitor& monitor);

  /// For a second pass over the same scans. It repeats no warning.
  [[nodiscard]] ScanFeed again() const;

  [[nodiscard]] const RecordingOptions& options() const { return options_; }
  [[nodiscard]] const RecordingInfo& info() const { return recording_.info(); }
  [[nodiscard]] const CloudDescription& description() const { return recording_.description(); }

  /// An unreadable scan comes out empty, so that it keeps its place among the others.
  bool read(Scan& scan);
  /// Like `read`, but it refuses a recording that is not in the sensor's frame, and finds its unit.
  bool read_in_sensor_frame(Scan& scan, const ScanOptions& options);

  /// Read beside the run, and without warnings. There is none if the job is cancelled.
  [[nodiscard]] std::optional<Scan> first_scan() const;

  /// Fills in what the recording knows of its sensor, where `options` leave it open: the elevation offset of
  /// its layout, and the up direction of its mount.
  void complete(OdometryOptions& odometry) const;

 private:
  ScanFeed(const std::filesystem::path& path, const RecordingOptions& options, Monitor& monitor,
           const Notify& notify);

  void settle_unit(PointCloud& first, const ScanOptions& options);

  RecordingOptions options_;
  Recording recording_;
  bool frame_checked_ = false;
  double found_unit_ = 1;  // m; `recording_` was opened without it
};

/// A replay with a deadline gives background work the time that a live sensor would leave it.
class ReplayPace {
 public:
  /// s, after this scan: the usual time between two.
  double until_next(const Scan& scan) {
    clock_.advance(scan.time);
    return clock_.period();
  }

 private:
  ScanClock clock_;
};

RecordingOptions with_notify(RecordingOptions options, Notify notify);

/// Applies the elevation offset that is known for a recording's layout, unless `options` decide on one.
void apply_known_offset(ScanOptions& options, const RecordingInfo& info, const Notify& notify);

}  // namespace wayscan::detail::jobs
