// ROS has no mark for a field that its publisher never filled, so only a whole log shows which can be used.
#pragma once

#include <span>
#include <vector>

#include "wayscan/core/measurements.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

struct ImuMessage {
  ImuReading reading;
  bool has_orientation_covariance = false;
};

struct OdometryMessage {
  double time = 0;  ///< s
  Vector3 position = Vector3::Zero();
  Pose3::Quaternion rotation = Pose3::Quaternion::Identity();
  Vector3 velocity = Vector3::Zero();  ///< m/s, in the body's frame by the message's definition
  double turn_rate = 0;                ///< rad/s, to the left
};

/// The readings, without their orientations if those cannot be true.
std::vector<ImuReading> believed_imu_readings(std::span<const ImuMessage> messages, const Notify& notify);

/// Speed from the twist and yaw from the pose, or both from the one of them that is set.
std::vector<VehicleReading> speed_and_yaw(std::span<const OdometryMessage> messages, const Notify& notify);

}  // namespace wayscan::detail
