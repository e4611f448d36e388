#pragma once

#include "sim/roads.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::sim::detail {

/// The seconds of a journey before the first scan, and at least as many after the last.
inline constexpr double lead_time = 8;

/// T_world_sensor at 50 Hz, from time -lead_time on. The car is moving throughout.
Trajectory plan_journey(const Roads& roads, const DriveOptions& options);

/// The cubic B-spline of a journey. It is within a millimetre of it, and has the accelerations for an IMU.
Pose3 smooth_pose(const Trajectory& journey, double time);

}  // namespace wayscan::sim::detail
