#pragma once

#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {

struct RegisterOptions {
  ScanOptions scan{};  ///< nothing is deskewed: two scans do not tell the sensor's speed
  Threads threads = 1;
};

/// Aligns two scans without a guess, at any yaw: phase correlation proposes, and ICP refines and checks.
/// Scans of different places get a status other than `converged`. Each sensor is at its cloud's origin.
Alignment3 register_scans(const PointCloud& target, const PointCloud& source,
                          const RegisterOptions& options = {});

}  // namespace wayscan
