// The logs that may come with a recording. Each is matched to the scans by its stamps, or line by line if it
// has one line for each scan of the whole recording.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "wayscan/core/pose3.hpp"

namespace wayscan {

/// A table, a bag or an OXTS folder.
struct LogFile {
  std::filesystem::path path{};  ///< empty if there is none
  std::string topic{};           ///< needed if a bag has several that fit
};

struct SideLogs {
  LogFile poses{};  ///< the LiDAR's, or the base frame's if there is one, in place of odometry
  LogFile gnss{};   ///< places the result on Earth
  LogFile imu{};    ///< makes odometry LiDAR-inertial, which keeps the result level
  /// m, in the LiDAR's frame. By default it is where the frame tree or the recording's calibration says,
  /// or else at the LiDAR.
  std::optional<Vector3> antenna{};
  /// T_lidar_imu, which odometry refines. Its default is found likewise, or else estimated.
  std::optional<Pose3> imu_mount{};
  /// s, added to the logs' stamps. If it is 0, those of the GNSS and IMU logs are estimated from the motion.
  double clock_offset = 0;
  std::optional<double> gnss_offset{};  ///< s, in its place for the GNSS log; 0 too is then taken as it is
};

}  // namespace wayscan
