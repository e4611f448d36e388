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
  LogFile poses{};  ///< the LiDAR's, in place of odometry
  LogFile gnss{};   ///< places the result on Earth
  LogFile imu{};    ///< keeps it level
  /// m, in the LiDAR's frame. By default it is where the recording's calibration says, or at the LiDAR.
  std::optional<Vector3> antenna{};
  /// T_lidar_imu, of which the rotation is used. Its default is found likewise.
  std::optional<Pose3> imu_mount{};
  double clock_offset = 0;  ///< s, added to the logs' stamps
};

}  // namespace wayscan
