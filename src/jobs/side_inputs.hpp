#pragma once

#include "jobs/log_clocks.hpp"
#include "jobs/pose_log.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail::jobs {

/// The SideLogs of a recording, in memory and in the LiDAR's frame.
class SideInputs {
 public:
  /// Reads the logs, so that a fault in one shows before the long work. `scans` must outlive this.
  SideInputs(SideLogs logs, const ScanFeed& scans);

  [[nodiscard]] PoseLog& poses() { return poses_; }
  [[nodiscard]] const PoseLog& poses() const { return poses_; }

  /// On the clock of these steps, one for each scan that was read, in a level world.
  [[nodiscard]] SideMeasurements measurements(std::span<const OdometryStep> steps);

  /// The up direction at the first scan, in the LiDAR's frame, if an IMU covers that time.
  [[nodiscard]] std::optional<Vector3> up_at_start() const;

  /// Throws if a log has no stamp during the scans, or is on a clock that could not be found.
  void require_overlap(std::span<const double> times) const;
  /// Says why, if fixes were given and did not place the result on Earth, or not in height.
  void explain_georeference(const MapSolution& solution) const;
  /// Adds `gnss_offset_s` and `imu_offset_s`, for the logs that there are.
  void describe(Json& summary) const;

 private:
  [[nodiscard]] Pose3 mount_of(const LogFile& file, std::string_view type, const char* remedy) const;
  template <class Record>
  [[nodiscard]] ShiftedLog<Record> by_line(const std::vector<Record>& log,
                                           std::span<const double> times) const;

  SideLogs logs_;
  const ScanFeed& scans_;
  PoseLog poses_;
  std::vector<GnssFix> fixes_;
  std::vector<ImuReading> imu_;
  Vector3 antenna_ = Vector3::Zero();
  ShiftedLog<GnssFix> shifted_fixes_;
  ShiftedLog<ImuReading> shifted_imu_;
};

}  // namespace wayscan::detail::jobs
