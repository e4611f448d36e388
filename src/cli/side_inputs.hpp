#pragma once

#include "cli/pose_log.hpp"
#include "cli/scan_feed.hpp"
#include "wayscan/pipeline/mapper.hpp"

namespace wayscan::cli {

/// The logs that may come with a recording: --poses, --gnss and --imu. A log is matched to the scans by its
/// stamps, or line by line if it has one line for each scan of the whole input.
class SideInputs {
 public:
  void add_to(CLI::App& command);

  /// Reads the logs, so that a fault in one shows before the long work.
  void open(const std::string& input, const RecordingOptions& options, const RecordingInfo& info);

  /// On the clock of these stamps, one for each scan that was read.
  [[nodiscard]] SideMeasurements measurements(std::span<const double> stamps) const;

  /// The up direction at the first scan, in the LiDAR's frame, if an IMU covers that time.
  [[nodiscard]] std::optional<Vector3> up_at_start(ScanFeed scans) const;

  /// Throws if a log has no stamp during the scans.
  void require_overlap(std::span<const double> stamps) const;
  /// Says why, if fixes were given and did not place the result on Earth.
  void explain_georeference(const MapSolution& solution) const;
  [[nodiscard]] double clock_offset() const { return clock_offset_; }

  PoseLog poses;

 private:
  template <class Record>
  std::vector<Record> on_scan_clock(const std::vector<Record>& log, std::span<const double> stamps) const;

  std::string gnss_path_, imu_path_;
  std::string gnss_topic_, imu_topic_;
  std::vector<double> antenna_, imu_mount_degrees_;
  double clock_offset_ = 0;  // s

  RecordingOptions recording_;
  RecordingInfo info_;
  std::vector<GnssFix> fixes_;
  std::vector<ImuReading> imu_;
};

}  // namespace wayscan::cli
