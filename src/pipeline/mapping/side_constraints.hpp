// GNSS and gravity as constraints on the key scans.
#pragma once

#include "wayscan/graph/optimize.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail {

/// Adds a constraint for each fix during the scans, and moves the graph onto them as a whole. It adds none
/// if they do not spread enough to give a heading. `key_scans` has the scan of each of the graph's poses.
void add_fixes(PoseGraph3& graph, std::span<const std::size_t> key_scans, const Trajectory& scans,
               const SideMeasurements& side);

/// Adds the direction of gravity: as the `steps` have it if odometry mostly used an IMU, and else at each key
/// scan that the readings cover.
void add_gravity(PoseGraph3& graph, std::span<const std::size_t> key_scans,
                 std::span<const OdometryStep> steps, const Trajectory& scans,
                 std::span<const ImuReading> imu);

/// Solves a chain of odometry with those constraints. Where many of them disagree with it, and agree with a
/// softer chain, the odometry is worse than it claims and its edges are weakened.
GraphFit fit_to_side_constraints(PoseGraph3& graph);

}  // namespace wayscan::detail
