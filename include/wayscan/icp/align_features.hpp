#pragma once

#include "wayscan/cloud/features.hpp"
#include "wayscan/icp/align.hpp"

namespace wayscan {

/// Refines a guess as LOAM does: edge points to lines of edge points, and surface points to planes, in one
/// solution. The options' residual and cell size play no part, and `max_points` holds for each kind.
Alignment3 align(const Features& target, const Features& source, const AlignOptions<3>& options = {});

}  // namespace wayscan
