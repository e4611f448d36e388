// A step's motion within its sweep: the IMU's path if it has one, and else its velocity.
#pragma once

#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

inline void deskew_by(const OdometryStep& step, PointCloud& cloud) {
  if (step.sweep.empty()) return deskew(cloud, step.velocity);
  deskew_along(cloud, step.sweep);
}

/// The first scan has no velocity of its own, and takes the second's. It keeps the turn that its IMU showed,
/// if the second proved that IMU right.
inline void adopt_velocity(OdometryStep& first, const OdometryStep& second) {
  first.velocity = second.velocity;
  if (second.sweep.empty()) first.sweep = {};
  if (first.sweep.empty()) return;
  const Vector3 speed = second.T_previous_sensor.translation() / (second.pose_time() - first.pose_time());
  for (std::size_t i = 0; i < first.sweep.poses.size(); ++i) {
    Pose3f& pose = first.sweep.poses[i];
    pose = {pose.quaternion(), (speed * first.sweep.time_of(i)).cast<float>()};
  }
}

}  // namespace wayscan::detail
