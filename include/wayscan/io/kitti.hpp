#pragma once

#include <filesystem>
#include <vector>

#include "wayscan/core/pose3.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

/// The bias of KITTI's beams, as Deschaud measured it for IMLS-SLAM.
inline constexpr double kitti_elevation_offset = radians(0.205);

/// Whether a path names a `.bin` in `velodyne/`, `velodyne/0000/` or `velodyne_points/data/`, as in KITTI.
bool is_kitti_scan(const std::filesystem::path& path);

/// T_camera_lidar for the rectified left camera, from an odometry `calib.txt`, a file of the object or
/// tracking benchmark, or a raw `calib_velo_to_cam.txt` (with `calib_cam_to_cam.txt`, if that lies beside
/// it). Throws FileError.
Pose3 read_kitti_calibration(const std::filesystem::path& path);

/// T_lidar_imu from a raw `calib_imu_to_velo.txt`, or a file of those two benchmarks. Throws FileError.
Pose3 read_kitti_imu_calibration(const std::filesystem::path& path);

/// One stamp per line: seconds as in `times.txt`, or date and time as in `timestamps.txt`, which become
/// seconds since 1970. Throws FileError.
std::vector<double> read_kitti_stamps(const std::filesystem::path& path, const Notify& notify = {});

}  // namespace wayscan
