#pragma once

#include "jobs/pose_log.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail::jobs {

/// The SideLogs of a recording, in memory.
class SideInputs {
 public:
  /// Reads the logs, so that a fault in one shows before the long work. `scans` must outlive this.
  SideInputs(SideLogs logs, const ScanFeed& scans);

  [[nodiscard]] const PoseLog& poses() const { return poses_; }

  /// On the clock of these stamps, one for each scan that was read.
  [[nodiscard]] SideMeasurements measurements(std::span<const double> stamps) const;

  /// The up direction at the first scan, in the LiDAR's frame, if an IMU covers that time.
  [[nodiscard]] std::optional<Vector3> up_at_start() const;

  /// Throws if a log has no stamp during the scans.
  void require_overlap(std::span<const double> stamps) const;
  /// Says why, if fixes were given and did not place the result on Earth.
  void explain_georeference(const MapSolution& solution) const;

 private:
  template <class Record>
  std::vector<Record> on_scan_clock(const std::vector<Record>& log, std::span<const double> stamps) const;

  SideLogs logs_;
  const ScanFeed& scans_;
  PoseLog poses_;
  std::vector<GnssFix> fixes_;
  std::vector<ImuReading> imu_;
};

}  // namespace wayscan::detail::jobs
