#pragma once

#include <span>

#include "wayscan/core/threads.hpp"
#include "wayscan/jobs/job.hpp"

namespace wayscan {

struct MergeJobOptions {
  bool same_frame = false;  ///< adds the maps as they lie, without comparing them
  Threads threads = 1;
  ReportOptions report{};
};

/// Joins map folders, as `wayscan merge` does. Those that share a frame are added up by `merge_maps`. Others
/// are placed by the loops between them or by their georeferences, solved together in the first one's frame,
/// and drawn again from their key scans. It throws FileError, with the reason, for a map that it cannot
/// place. The result has no statuses, and a job that is cancelled writes nothing.
[[nodiscard]] JobResult run_merge_job(std::span<const std::filesystem::path> maps,
                                      const std::filesystem::path& output,
                                      const MergeJobOptions& options = {},
                                      const JobCallbacks& callbacks = {});

}  // namespace wayscan
