// Where the sensor of a side log sits, by the frame tree.
#pragma once

#include "jobs/scan_feed.hpp"
#include "wayscan/jobs/side_logs.hpp"

namespace wayscan::detail::jobs {

struct LogFrame {
  std::string name{};                  ///< empty unless the log is packets, or a bag that names one
  std::optional<Pose3> T_lidar_log{};  ///< if the /tf_static of either bag, or the mounts, link the two
};

/// `type` is the end of its messages' type, such as "/Imu".
LogFrame frame_of_log(const LogFile& log, std::string_view type, const ScanFeed& scans);

/// T_lidar_sensor of a log's sensor, by the frame tree or else by the recording's calibration. It notes where
/// that is from, or that nothing links the frames and so `consequence`.
std::optional<Pose3> mount_of_log(const LogFile& log, std::string_view type, const ScanFeed& scans,
                                  const char* consequence);

}  // namespace wayscan::detail::jobs
