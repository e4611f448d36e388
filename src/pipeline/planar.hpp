// Between a pose in space and its x, y and yaw.
#pragma once

#include <array>

#include "wayscan/core/pose.hpp"
#include "wayscan/filter/pose_estimate.hpp"

namespace wayscan::detail {

inline constexpr std::array planar_axes{0, 1, 5};

inline Matrix3 planar_part(const Matrix6& covariance) { return covariance(planar_axes, planar_axes); }

inline PoseEstimate in_plane(const Pose3& pose, const Matrix6& covariance) {
  return {to_2d(pose), planar_part(covariance)};
}

/// Keeps height, roll and pitch.
inline Pose3 moved_to(const Pose3& pose, const Pose2& planar) {
  return to_3d(planar * to_2d(pose).inverse()) * pose;
}

/// Without roll and pitch.
inline Pose3 level_part(const Pose3& pose) { return Pose3::from_euler(0, 0, pose.yaw(), pose.translation()); }

}  // namespace wayscan::detail
