// What a Localizer does with a scan and its motion, for each kind of map.
#pragma once

#include "pipeline/level_frame.hpp"
#include "pipeline/localization/placer.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::detail {

/// Its functions are those of Localizer.
class Follower {
 public:
  virtual ~Follower() = default;

  /// The result lacks its times, and what only odometry knows.
  virtual Localization add(const Scan& scan, const OdometryStep& motion) = 0;
  virtual void set_pose(const Lead& of_base) = 0;
  virtual void reset() = 0;
  virtual bool wait(double /*seconds*/) { return true; }
};

std::unique_ptr<Follower> follow_surfaces(RasterSource map, const LocalizerOptions& options);
std::unique_ptr<Follower> follow_lines(const RoadLines& map, const LocalizerOptions& options);

inline Lead hint_at(const Pose3& T_map_base, bool in_space) {
  require(T_map_base.matrix().allFinite(), "the pose must be finite");
  return {T_map_base, in_space, true};
}

inline std::optional<Lead> initial_hint(const LocalizerOptions& options) {
  if (!options.initial && !options.initial_pose) return std::nullopt;
  const Pose3 pose = options.initial_pose ? *options.initial_pose : to_3d(*options.initial);
  require(pose.matrix().allFinite(), "the initial pose must be finite");
  return hint_at(pose, options.initial_pose.has_value());
}

/// How the sensor sits on the vehicle. Followers work with a level sensor in its place.
class SensorMount {
 public:
  explicit SensorMount(const OdometryOptions& options)
      : T_base_sensor_(options.T_base_sensor), given_up_(options.scan.up) {}

  /// Takes the up direction from a step, and gives it one if odometry did not make it.
  void exchange_up(OdometryStep& motion) {
    if (motion.calibration.up == Vector3::UnitZ()) motion.calibration.up = T_base_sensor_.rotation().row(2);
    up_ = given_up_.value_or(motion.calibration.up);
  }

  /// In the sensor's frame, as of the last step.
  [[nodiscard]] const Vector3& up() const { return up_; }

  /// For a pose in the plane, base and sensor both count as levelled, so without an extrinsic they are one
  /// frame.
  [[nodiscard]] Pose3 level_pose(const Lead& of_base) const {
    const Pose3 mount = T_base_sensor_ * levelling(up_).inverse();
    const Pose3 level_mount = levelling(T_base_sensor_.quaternion() * up_) * mount;
    return of_base.pose * (of_base.in_space ? mount : to_3d(to_2d(level_mount)));
  }

 private:
  Pose3 T_base_sensor_;
  std::optional<Vector3> given_up_;
  Vector3 up_ = Vector3::UnitZ();
};

/// A level sensor's result, for the sensor as it is mounted.
inline Localization as_mounted(Localization found, const Pose3& T_level_sensor) {
  found.T_map_sensor = found.T_map_sensor * T_level_sensor;
  found.covariance = congruent<6>(T_level_sensor.inverse().adjoint(), found.covariance);
  return found;
}

}  // namespace wayscan::detail
