#pragma once

#include <filesystem>
#include <optional>

#include "wayscan/core/trajectory.hpp"
#include "wayscan/io/output_file.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan {

enum class TrajectoryFormat {
  kitti,  ///< the 12 numbers of [R t], row by row
  tum,    ///< stamp x y z qx qy qz qw
  euroc,  ///< stamp in ns, x, y, z, qw, qx, qy, qz, with commas and a header
};

struct TrajectoryFile {
  Trajectory trajectory{};
  TrajectoryFormat format = TrajectoryFormat::tum;  ///< of the three, the one that is most like the file
  std::vector<Matrix<4>> matrices{};                ///< KITTI's poses with their rounding; see kitti_drift
  /// Whether w was taken to stand first in the quaternions. It is empty if nothing had to be assumed.
  std::optional<bool> assumed_w_first{};
};

/// Reads any of the formats, telling them apart by content, or a table whose header names its columns, or
/// a bag's Odometry or PoseStamped messages. Throws FileError, which names the line.
/// The poses keep the file's order, so where its clock was set, the stamps repeat or jump; a note says so.
Trajectory read_trajectory(const std::filesystem::path& path, const LogOptions& options = {});

/// The same, with how it was stored.
TrajectoryFile read_trajectory_file(const std::filesystem::path& path, const LogOptions& options = {});

/// Writes poses as they come. The file gets its name at `commit`.
class TrajectoryWriter {
 public:
  TrajectoryWriter(const std::filesystem::path& path, TrajectoryFormat format);

  void write(double time, const Pose3& pose);
  void commit() { file_.commit(); }

 private:
  OutputFile file_;
  TrajectoryFormat format_;
  std::string row_;
};

/// A trajectory without stamps counts as 10 Hz.
void write_trajectory(const std::filesystem::path& path, const Trajectory& trajectory,
                      TrajectoryFormat format);

/// Writes poses_kitti.txt and poses_tum.txt, as every result folder has them.
void write_pose_files(const std::filesystem::path& folder, const Trajectory& trajectory);

}  // namespace wayscan
