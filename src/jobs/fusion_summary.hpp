// Says what fusion chose, and why.
#pragma once

#include "jobs/fusion_graph.hpp"
#include "jobs/json.hpp"
#include "jobs/monitor.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::detail::jobs {

Json summary_of(const Fusion& fusion, const FusionOptions& options);

/// Also warns of what was assumed about the input at `path`.
Json explain(const Synchronization& done, const std::string& path, const SynchronizeOptions& options,
             Monitor& monitor);

/// Also warns of the `evidence` that the graph rejected, or that bends the path on its own word.
Json explain(const GraphFusion& solved, const FusionEvidence& evidence, Monitor& monitor);

}  // namespace wayscan::detail::jobs
