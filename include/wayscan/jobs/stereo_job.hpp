#pragma once

#include "wayscan/io/recording.hpp"
#include "wayscan/jobs/job.hpp"
#include "wayscan/stereo/stereo_odometry.hpp"

namespace wayscan {

struct StereoJobOptions {
  RecordingOptions recording{};
  std::filesystem::path calibration{};  ///< in KITTI's format; by default the recording's own
  StereoOptions stereo{};
  ReportOptions report{};
};

/// Finds the trajectory of a stereo camera, as `wayscan stereo` does. A pair counts as a scan.
[[nodiscard]] JobResult run_stereo_job(const std::filesystem::path& input,
                                       const std::filesystem::path& output,
                                       const StereoJobOptions& options = {},
                                       const JobCallbacks& callbacks = {});

}  // namespace wayscan
