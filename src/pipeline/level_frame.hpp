// A tilted sensor's level frame: its own, turned once so that z is up. Ground is looked for in that frame.
#pragma once

#include "wayscan/cloud/detail/up_direction.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

/// The same step for another frame on the sensor's body, in the same world.
inline OdometryStep remounted(OdometryStep step, const Pose3& T_new_sensor) {
  if (T_new_sensor.angle() == 0 && T_new_sensor.translation().isZero(0)) return step;
  const Matrix6 adjoint = T_new_sensor.adjoint();
  step.T_world_sensor = step.T_world_sensor * T_new_sensor.inverse();
  step.T_previous_sensor = T_new_sensor * step.T_previous_sensor * T_new_sensor.inverse();
  step.T_base_sensor = step.T_base_sensor * T_new_sensor.inverse();
  step.covariance = adjoint * step.covariance * adjoint.transpose();
  step.weak_directions = adjoint * step.weak_directions;
  step.velocity = adjoint * step.velocity;
  step.imu.calibration.T_sensor_imu = T_new_sensor * step.imu.calibration.T_sensor_imu;
  step.imu.up = T_new_sensor.quaternion() * step.imu.up;
  step.imu.levelling = adjoint * step.imu.levelling;
  const Pose3f mount = T_new_sensor.cast<float>();
  for (Pose3f& pose : step.sweep.poses) pose = mount * pose * mount.inverse();
  return step;
}

inline PointCloud remounted(PointCloud cloud, const Pose3& T_new_sensor) {
  if (T_new_sensor.angle() == 0) return cloud;
  return transformed(std::move(cloud), T_new_sensor);
}

/// A scan as a level sensor in the same place would have given it.
struct LevelScan {
  PointCloud cloud;
  OdometryStep step;
  Pose3 T_level_sensor;
};

/// Steps that odometry did not make know nothing of the mount, but the options may.
inline LevelScan levelled(PointCloud cloud, const OdometryStep& step, const ScanOptions& options) {
  const Pose3 T_level_sensor = levelling(options.up.value_or(step.calibration.up));
  LevelScan level{remounted(std::move(cloud), T_level_sensor), remounted(step, T_level_sensor),
                  T_level_sensor};
  level.step.calibration.up = Vector3::UnitZ();
  return level;
}

}  // namespace wayscan::detail
