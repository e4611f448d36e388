#pragma once

#include "wayscan/core/trajectory.hpp"

namespace wayscan::detail {

/// How far two sensors' motions over a second usually differ under a mounting, in m.
double mounting_misfit(const Trajectory& a, const Trajectory& b, const Pose3& T_a_b);

}  // namespace wayscan::detail
