#pragma once

#include "jobs/task_folder.hpp"
#include "wayscan/jobs/merge_job.hpp"

namespace wayscan::detail::jobs {

/// How a merge shares its work out. Each may be empty, as for `run_merge_job`.
struct MergeSharing {
  std::filesystem::path folder;  ///< keeps the tasks' results for the next run; all else in it is removed
  TaskRunner runner;             ///< each task goes to `run_merge_task`
  /// Is told of each map that does not fit the most others, by its index, and why.
  std::function<void(std::size_t, const std::string&)> leave_out;
};

/// Gives what `run_merge_job` gives for the maps that are not left out.
JobResult run_shared_merge(std::span<const std::filesystem::path> maps, const std::filesystem::path& output,
                           const MergeJobOptions& options, const MergeSharing& sharing,
                           const JobCallbacks& callbacks);

}  // namespace wayscan::detail::jobs
