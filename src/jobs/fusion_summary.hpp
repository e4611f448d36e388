// Says what fusion chose, and why.
#pragma once

#include "jobs/json.hpp"
#include "jobs/monitor.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::detail::jobs {

Json summary_of(const Fusion& fusion, const FusionOptions& options);

/// Also warns of what was assumed about the input at `path`.
Json explain(const Synchronization& done, const std::string& path, const SynchronizeOptions& options,
             Monitor& monitor);

}  // namespace wayscan::detail::jobs
