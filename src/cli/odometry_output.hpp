#pragma once

#include "cli/command.hpp"
#include "wayscan/io/top_view.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::cli {

/// The result folder of `wayscan odometry`. Rows are written as they come.
class OdometryOutput {
 public:
  OdometryOutput(const std::filesystem::path& folder, const RecordingInfo& info);

  void add(const Scan& scan, const OdometryStep& step);

  /// Counts and timings. `seconds` is the whole run's, with reading and writing.
  [[nodiscard]] Json summary(double seconds);
  void commit(const Json& summary);

 private:
  std::filesystem::path folder_;
  TrajectoryWriter kitti_;
  TrajectoryWriter tum_;
  std::optional<TrajectoryWriter> camera_;
  Pose3 T_camera_lidar_;
  OutputFile table_;
  TopView view_;
  std::string row_;
  std::vector<float> milliseconds_;
  std::size_t lost_ = 0;
  std::size_t coasting_ = 0;
  std::size_t searched_ = 0;
  std::size_t gaps_ = 0;
  double distance_ = 0;  // m
};

}  // namespace wayscan::cli
