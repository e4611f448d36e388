#pragma once

#include "wayscan/io/recording.hpp"
#include "wayscan/jobs/job.hpp"
#include "wayscan/jobs/side_logs.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan {

struct LocalizationJobOptions {
  RecordingOptions recording{};
  LocalizerOptions localizer{};
  LogFile motion{};            ///< a trajectory of the LiDAR or base frame, whose steps replace odometry's
  double motion_noise = 0.02;  ///< the standard deviation of such a step, as a share of its length
  double clock_offset = 0;     ///< s, added to its stamps
  ReportOptions report{};
  LogFile imu{};  ///< as in SideLogs, in place of `motion`. `clock_offset` is then its own.
  std::optional<Pose3> imu_mount{};
  /// Also adds the recording to the map, which must be a folder, and takes out what it sees through. The map
  /// stays as it is unless the job is complete.
  bool update = false;
  /// Uses only the kerbs and paint of a map folder. That needs `localizer.initial`, and excludes `update`.
  bool lines = false;
};

/// Finds a recording's poses on a map folder, a cloud of the area, or a folder with boundaries.csv, as
/// `wayscan localize` does. It fails if no scan is found.
[[nodiscard]] JobResult run_localization_job(const std::filesystem::path& map,
                                             const std::filesystem::path& input,
                                             const std::filesystem::path& output,
                                             const LocalizationJobOptions& options = {},
                                             const JobCallbacks& callbacks = {});

}  // namespace wayscan
