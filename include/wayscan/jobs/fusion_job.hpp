#pragma once

#include "wayscan/fusion/fuse.hpp"
#include "wayscan/jobs/job.hpp"
#include "wayscan/jobs/side_logs.hpp"

namespace wayscan {

/// What the files hold takes the place of the same part of `fusion`.
struct FusionJobOptions {
  FusionOptions fusion{};
  /// One for each input. With these, or with over two inputs, the result is a mean, which takes no evidence.
  std::vector<double> mean_weights{};
  /// For each input, a table of its statuses and covariances, or an empty path. By default, a result folder
  /// gives its scans.csv.
  std::vector<std::filesystem::path> step_tables{};
  std::filesystem::path calibration{};  ///< of the second sensor in the first's frame; see read_mounting
  std::filesystem::path loops{};        ///< a map folder of the first input, or its loops.csv
  LogFile gnss{};                       ///< fixes, of the first input's sensor
  std::filesystem::path positions{};    ///< fixes in its world frame, in place of `gnss`
  /// s, added to the stamps of `gnss`. By default it is estimated from the first input's motion.
  std::optional<double> gnss_offset{};
  /// Where to write the covariances of the fused steps, as a table for `step_tables`. An input must have
  /// some.
  std::filesystem::path covariance_table{};
  /// Also bends the fused path to the loops and fixes, of which there must be some. The summary's
  /// `pose_graph` says which it believed.
  bool pose_graph = false;
};

/// Fuses pose files or result folders into one file of the first one's format, as `wayscan fuse` does. The
/// result has no statuses. A job that is cancelled writes nothing.
[[nodiscard]] JobResult run_fusion_job(const std::vector<std::filesystem::path>& inputs,
                                       const std::filesystem::path& output,
                                       const FusionJobOptions& options = {},
                                       const JobCallbacks& callbacks = {});

}  // namespace wayscan
