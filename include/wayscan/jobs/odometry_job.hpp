#pragma once

#include "wayscan/io/recording.hpp"
#include "wayscan/jobs/job.hpp"
#include "wayscan/jobs/side_logs.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {

struct OdometryJobOptions {
  RecordingOptions recording{};
  /// Unless its `scan` sets `elevation_offset` or `calibrate_elevation`, the offset that is known for the
  /// recording's layout is applied. So it is in every job.
  OdometryOptions odometry{};
  bool save_cloud = false;                   ///< writes cloud.pcd: all scans joined
  std::optional<double> cloud_resolution{};  ///< m; by default a fifth of the voxel size
  bool remove_moving_objects = true;         ///< from that cloud
  ReportOptions report{};
  // As in SideLogs.
  LogFile imu{};
  std::optional<Pose3> imu_mount{};
  double clock_offset = 0;
};

struct OdometryJobResult : JobResult {
  SensorCalibration calibration{};  ///< as it was applied to the last scan
};

/// Finds the trajectory of a recording, as `wayscan odometry` does. It refuses a folder that holds a map.
[[nodiscard]] OdometryJobResult run_odometry_job(const std::filesystem::path& input,
                                                 const std::filesystem::path& output,
                                                 const OdometryJobOptions& options = {},
                                                 const JobCallbacks& callbacks = {});

}  // namespace wayscan
