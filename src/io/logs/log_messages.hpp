// The ROS messages of other sensors. Each reader throws Malformed.
#pragma once

#include "io/bags/message_reader.hpp"
#include "io/logs/motion_logs.hpp"
#include "io/logs/pose_order.hpp"

namespace wayscan::detail {

inline GnssFix read_nav_sat_fix(const Message& message) {
  MessageReader reader(message);
  const bool has_fix = reader.get<std::int8_t>() >= 0;
  reader.get<std::uint16_t>();  // the satellite systems
  const Vector3 place = reader.doubles<3>();
  const Vector<9> covariance = reader.doubles<9>();
  const bool has_covariance = reader.get<std::uint8_t>() != 0;
  return {reader.time(),
          {has_fix ? place[0] : not_measured, place[1], place[2]},
          has_covariance ? std::sqrt((covariance[0] + covariance[4]) / 2) : not_measured,
          has_covariance ? std::sqrt(covariance[8]) : not_measured};
}

/// A covariance that starts with -1 marks its quantity as not measured.
inline ImuMessage read_imu_message(const Message& message) {
  MessageReader reader(message);
  ImuReading reading{.time = reader.time()};
  const Pose3::Quaternion orientation(reader.doubles<4>());
  const Vector<9> covariance = reader.doubles<9>();
  if (covariance[0] != -1 && is_unit_quaternion(orientation.coeffs()))
    reading.orientation = orientation.normalized();
  for (Vector3* vector : {&reading.turn_rate, &reading.acceleration}) {
    *vector = reader.doubles<3>();
    if (reader.doubles<9>()[0] == -1) vector->setConstant(not_measured);
  }
  return {reading, !covariance.isZero(0)};
}

struct StampedPose {
  double time = 0;
  Pose3 pose;
};

/// From Odometry, PoseStamped or PoseWithCovarianceStamped.
inline StampedPose read_pose_message(const Message& message) {
  MessageReader reader(message);
  if (message.type.ends_with("/Odometry")) reader.text();  // the body's frame
  const Vector3 position = reader.doubles<3>();
  const Pose3::Quaternion rotation(reader.doubles<4>());
  if (!position.allFinite() || !is_unit_quaternion(rotation.coeffs())) malformed("it holds no valid pose");
  return {reader.time(), {rotation, position}};
}

inline OdometryMessage read_odometry_message(const Message& message) {
  MessageReader reader(message);
  reader.text();  // the body's frame
  OdometryMessage odometry{.time = reader.time(), .position = reader.doubles<3>()};
  const Pose3::Quaternion rotation(reader.doubles<4>());
  if (is_unit_quaternion(rotation.coeffs())) odometry.rotation = rotation.normalized();
  reader.doubles<36>();  // the pose's covariance
  odometry.velocity = reader.doubles<3>();
  odometry.turn_rate = reader.doubles<3>().z();
  return odometry;
}

}  // namespace wayscan::detail
