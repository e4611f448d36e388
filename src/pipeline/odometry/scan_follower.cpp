#include "pipeline/odometry/scan_follower.hpp"

#include "pipeline/level_frame.hpp"
#include "pipeline/sweep_motion.hpp"

namespace wayscan::detail {

ScanFollower::ScanFollower(const OdometryOptions& options, MotionLogs& logs, LiveMotion& live)
    : T_base_sensor_(options.T_base_sensor),
      logs_(logs),
      live_(live),
      tracker_(options, logs),
      calibration_(options.scan.calibrate_elevation.value_or(options.scan.elevation_offset == 0),
                   options.scan.deskew && !options.scan.spin) {}

OdometryStep ScanFollower::follow(ReadyScan& ready) {
  PreparedScan& scan = ready.prepared;
  scan.before_search = [this, time = scan.time + scan.pose_delay](const Pose3& T_map_level) {
    live_.leave_first_match(time, start_from_map() * T_map_level * T_level_sensor_);
  };
  logs_.add(ready.readings);
  T_level_sensor_ = levelling(scan.calibration.up);
  OdometryStep step = remounted(tracker_.follow(scan, level_guess(ready)), T_level_sensor_.inverse());
  calibrate(scan, step);
  if (const Pose3 back = start_from_map(); back.angle() > 0) step.T_world_sensor = back * step.T_world_sensor;
  publish(step);
  last_time_ = step.pose_time();
  logs_.forget_before(last_time_ - InertialModel::memory, step.imu.calibration.clock_offset);
  return step;
}

/// The caller's guess or else the wheels', in the level frame.
std::optional<Pose3> ScanFollower::level_guess(const ReadyScan& ready) const {
  const auto seen_from = [](const Pose3& T_level_own, const std::optional<Pose3>& motion) {
    return motion ? std::optional(T_level_own * *motion * T_level_own.inverse()) : motion;
  };
  if (ready.guess) return seen_from(T_level_sensor_, ready.guess);
  return seen_from(T_level_sensor_ * T_base_sensor_.inverse(),
                   logs_.wheels.motion(last_time_, ready.prepared.time + ready.prepared.pose_delay));
}

/// Trackers level their map as they do the sensor, and it may have tilted since.
Pose3 ScanFollower::start_from_map() const {
  return T_level_sensor_.inverse() * tracker_.inertial().level_correction();
}

/// The step is still on the tracker's map, whose bend the calibration looks for.
void ScanFollower::calibrate(const PreparedScan& scan, const OdometryStep& step) {
  if (step.status != TrackStatus::tracking) return calibration_.interrupt();
  const Pose3 pose = T_level_sensor_.inverse() * step.T_world_sensor;
  const bool plain = scan.shape == ScanShape::solid && scan.part == SweepPart::whole;
  if (!plain || tracker_.matched() == 0 || !calibration_.wants(pose)) return;
  PointCloud cloud = transformed(scan.dense, T_level_sensor_.inverse());
  deskew_by(step, cloud);
  // Own times leave no skew that a velocity could explain.
  calibration_.add({std::move(cloud),
                    pose,
                    scan.own_times ? Vector6::Zero() : step.velocity,
                    {scan.calibration.elevation_offset, scan.calibration.spin},
                    scan.voxel_size});
}

void ScanFollower::publish(const OdometryStep& step) {
  const InertialModel& inertial = tracker_.inertial();
  live_.publish(LiveMotion::Latest{
      .time = step.pose_time(),
      .status = step.status,
      .T_start_level = step.T_world_sensor * T_level_sensor_.inverse(),
      .T_level_sensor = T_level_sensor_,
      .motion = tracker_.motion(),
      .inertial = inertial.knows_velocity() ? std::optional(inertial.estimate()) : std::nullopt,
      .imu_offset = step.imu.calibration.clock_offset});
}

}  // namespace wayscan::detail
