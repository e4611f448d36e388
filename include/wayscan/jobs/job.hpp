// What all jobs share. A job takes a recording and writes a result folder, as a subcommand does.
// It throws FileError if another job is writing to that folder.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "wayscan/core/measurements.hpp"
#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/status.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

/// A pass over the input.
enum class JobStage {
  reading,   ///< the trajectories that are to be fused, the maps to be merged, or the scans to be refined
  tracking,  ///< finding the pose of each scan
  drawing,   ///< the scans at known poses
};

/// Within a stage, `done` goes from 0 to `total` in steps of one.
struct JobProgress {
  JobStage stage = JobStage::tracking;
  std::size_t done = 0;
  std::size_t total = 0;
};

/// Where a job has placed a scan.
struct JobScan {
  /// Mapping places each scan twice: by odometry while `tracking`, and for good while `drawing`.
  JobStage stage = JobStage::tracking;
  std::size_t index = 0;  ///< among the scans that are read
  TrackStatus status = TrackStatus::lost;
  Pose3 T_world_sensor{};  ///< of the LiDAR, in a world whose z axis points up
};

/// Each may be empty. They may be called on any of the job's threads, but never two at once.
struct JobCallbacks {
  std::function<void(const JobProgress&)> progress{};
  /// Is asked before each scan is read. After one true, the job writes what it has, and returns.
  std::function<bool()> cancel{};
  Notify notify{};  ///< it takes the place of that in RecordingOptions

  // For watching odometry, mapping and localization. None changes a result.
  std::function<void(const Scan&, const JobScan&)> scan{};  ///< the scan is as it was read
  /// All loops so far, when more have closed, and those of the result before drawing starts. To know them so
  /// early, mapping searches for them twice.
  std::function<void(const std::vector<Loop>&)> loops{};
  /// A sample of the points of the map that a recording is localized on, in parts, before the first scan.
  std::function<void(const PointCloud&)> map{};
};

/// What a job leaves in its folder beside the results.
struct ReportOptions {
  bool enabled = true;     ///< writes report.html
  std::string settings{};  ///< if not empty, it is shown there, and written as used_settings.toml
};

/// A job that cannot write its results throws instead.
enum class JobStatus {
  complete,
  cancelled,  ///< what is written holds only the scans up to then
  failed,     ///< the results are written, but are not to be trusted, as when no two scans matched
};

struct JobResult {
  JobStatus status = JobStatus::complete;
  std::string message{};                ///< says why a job is not complete
  Trajectory trajectory{};              ///< one pose for each scan that was read, as in poses_tum.txt
  std::vector<TrackStatus> statuses{};  ///< of those poses
  /// The JSON that the subcommand prints with --json. It is empty if the job was cancelled without results.
  std::string summary{};

  [[nodiscard]] bool complete() const { return status == JobStatus::complete; }
};

}  // namespace wayscan
