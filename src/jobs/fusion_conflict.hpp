#pragma once

#include "wayscan/jobs/fusion_job.hpp"

namespace wayscan::detail::jobs {

/// Why the options do not go together for so many inputs, or null. To the program, that is a usage error.
const char* fusion_conflict(std::size_t inputs, const FusionJobOptions& options);

}  // namespace wayscan::detail::jobs
