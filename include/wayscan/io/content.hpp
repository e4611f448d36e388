#pragma once

#include <filesystem>

#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

enum class Content {
  scans,        ///< for open_recording
  trajectory,   ///< for read_trajectory
  gnss,         ///< for read_gnss
  imu,          ///< for read_imu
  vehicle_log,  ///< for read_vehicle_log
};

/// What a file or folder holds, judged by its start. A bag counts as scans. Throws FileError.
Content content_of(const std::filesystem::path& path);

struct CloudSummary {
  std::size_t points = 0;
  std::size_t finite_points = 0;  ///< the rest of this summary is of these
  std::size_t zero_points = 0;    ///< at 0, 0, 0, as many drivers mark a missing return
  Vector3 centroid = Vector3::Zero();
  Vector3 min = Vector3::Zero();
  Vector3 max = Vector3::Zero();
};

CloudSummary summarize(const PointCloud& cloud);

}  // namespace wayscan
