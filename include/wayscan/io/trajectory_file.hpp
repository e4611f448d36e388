#pragma once

#include <filesystem>

#include "wayscan/core/trajectory.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan {

enum class TrajectoryFormat {
  kitti,  ///< the 12 numbers of [R t], row by row
  tum,    ///< stamp x y z qx qy qz qw
};

/// Reads either format, telling them apart by content. Throws FileError, which names the line.
Trajectory read_trajectory(const std::filesystem::path& path);

/// The poses of such a file as 4x4 matrices. KITTI's keep their rounding; see kitti_drift.
std::vector<Matrix<4>> read_pose_matrices(const std::filesystem::path& path);

/// Writes poses as they come. The file gets its name at `commit`.
class TrajectoryWriter {
 public:
  TrajectoryWriter(const std::filesystem::path& path, TrajectoryFormat format)
      : file_(path), format_(format) {}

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

}  // namespace wayscan
