#pragma once

#include "jobs/imu_input.hpp"
#include "jobs/log_clocks.hpp"
#include "jobs/pose_log.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail::jobs {

/// The SideLogs of a recording, in memory and in the LiDAR's frame.
class SideInputs {
 public:
  /// Reads the logs, so that a fault in one shows before the long work. `scans` must outlive this.
  SideInputs(SideLogs logs, const ScanFeed& scans);

  /// Fills in what the recording and the logs know, where `options` leave it open. Only if odometry `tracks`
  /// the scans is the IMU calibrated.
  void complete(OdometryOptions& options, bool tracks);

  [[nodiscard]] ImuInput& imu() { return imu_; }
  [[nodiscard]] PoseLog& poses() { return poses_; }
  [[nodiscard]] const PoseLog& poses() const { return poses_; }

  /// On the clock of these steps, one for each scan that was read, in a level world.
  [[nodiscard]] SideMeasurements measurements(std::span<const OdometryStep> steps);

  /// The up direction at the first scan, in the LiDAR's frame, if an IMU covers that time. It serves where
  /// there is no odometry to find it.
  [[nodiscard]] std::optional<Vector3> up_at_start() const;

  /// Throws if a log has no stamp during the scans, or is on a clock that could not be found.
  void require_overlap(std::span<const double> times) const;
  /// Says why, if fixes were given and did not place the result on Earth, or not in height.
  void explain_georeference(const MapSolution& solution) const;
  /// Adds `gnss_offset_s`, `imu_offset_s` and `imu`, for the logs that there are.
  void describe(Json& summary) const;

 private:
  template <class Record>
  [[nodiscard]] ShiftedLog<Record> by_line(const std::vector<Record>& log,
                                           std::span<const double> times) const;

  SideLogs logs_;
  const ScanFeed& scans_;
  PoseLog poses_;
  ImuInput imu_;
  std::vector<GnssFix> fixes_;
  Vector3 antenna_ = Vector3::Zero();
  ShiftedLog<GnssFix> shifted_fixes_;
  ShiftedLog<ImuReading> shifted_imu_;
  std::optional<std::pair<double, double>> imu_stamps_;  // s, the first and the last
};

}  // namespace wayscan::detail::jobs
