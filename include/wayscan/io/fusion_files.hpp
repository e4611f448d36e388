// What fusion reads. Each function throws FileError.
#pragma once

#include "wayscan/core/measurements.hpp"
#include "wayscan/fusion/synchronize.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan {

/// Fills an input's statuses and covariances from a table with a row for each pose, such as odometry's
/// scans.csv. It needs the column `status`, or those from `cov_x_x` to `cov_rz_rz`; of these, only the
/// diagonal must be there.
void read_step_quality(const std::filesystem::path& path, FusionInput& input);

/// From a map's loops.csv, or any table of from, to, x, y, z, qx, qy, qz, qw. With only from and to, the two
/// poses are the same.
std::vector<Loop> read_loops(const std::filesystem::path& path);

/// From a table of time, x, y, z and perhaps sigma.
std::vector<PositionFix> read_positions(const std::filesystem::path& path, const Notify& notify = {});

/// T_a_b between two sensors: a KITTI calibration's T_camera_lidar, or a file of just a 3x4 or 4x4 matrix, or
/// of x y z qx qy qz qw.
Pose3 read_mounting(const std::filesystem::path& path);

}  // namespace wayscan
