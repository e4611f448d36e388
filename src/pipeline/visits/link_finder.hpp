#pragma once

#include "pipeline/visits/survey.hpp"
#include "wayscan/core/threads.hpp"

namespace wayscan::detail {

/// Finds the loops between two maps in unrelated frames, if one placement is clearly the best.
Tie tie_maps(const Survey& first, const Survey& second, const std::optional<Pose3>& T_first_second,
             const Threads& threads);

}  // namespace wayscan::detail
