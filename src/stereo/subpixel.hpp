#pragma once

#include "stereo/matching.hpp"

namespace wayscan::detail {

/// Refines matches to a fraction of a pixel, and says how well each is fixed. Patches may stretch and shear,
/// as the road's do between views. Those that do not fit are dropped.
void refine_matches(std::vector<CircularMatch>& matches, const StereoPair& before, const StereoPair& after,
                    const Reprojection& motion, const Threads& threads);

}  // namespace wayscan::detail
