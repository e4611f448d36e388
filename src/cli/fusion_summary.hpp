// Says what fusion chose, and why.
#pragma once

#include "cli/command.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::cli {

Json summary_of(const Fusion& fusion, const FusionOptions& options);

/// Also warns of what was assumed about the input at `path`.
Json explain(const Synchronization& done, const std::string& path, const SynchronizeOptions& options);

std::string fusion_text(const Json& summary, std::span<const std::string> paths);

}  // namespace wayscan::cli
