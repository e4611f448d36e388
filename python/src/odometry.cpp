// Odometry, pair registration, and steps from poses that are known.
#include "tracker.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/register.hpp"

namespace wayscan::python {
namespace {

void bind_odometry_options(nb::module_& module) {
  enumeration<OdometryMethod>(
      module, "OdometryMethod", {"scan_to_map", "srom", "point_to_point"},
      "Point-to-plane against a local map, the method of Rufus et al., or the plain baseline.");
  Options<ScanOptions>()
      .field("voxel_size", &ScanOptions::voxel_size, "m, of the map; 0 follows the data")
      .field("min_range", &ScanOptions::min_range, "m; 0 means 2 voxels")
      .field("max_range", &ScanOptions::max_range, "m; 0 means 120 voxels")
      .field("elevation_offset", &ScanOptions::elevation_offset,
             "rad, added to each beam; a recording's `info` has the known one")
      .field("deskew", &ScanOptions::deskew, "where points have times")
      .field("spin", &ScanOptions::spin, "derives times from azimuth, for scans that have none")
      .field("calibrate_elevation", &ScanOptions::calibrate_elevation,
             "estimates the beams' bias; by default unless `elevation_offset` gives it")
      .field("up", &ScanOptions::up,
             "against gravity, in the sensor's frame at the first scan; by default found from that scan");
  Options<ImuOptions>()
      .field("calibration", &ImuOptions::calibration,
             "to start from, such as an earlier run's; by default all is estimated")
      .prefixed("noise", &ImuOptions::noise);
  Options<OdometryOptions>()
      .field("method", &OdometryOptions::method, "how scans are matched")
      .field("remove_small_objects", &OdometryOptions::remove_small_objects, "by default, only `srom` does")
      .field("threads", &OdometryOptions::threads, "0 means one per core; results do not depend on it")
      .field("T_base_sensor", &OdometryOptions::T_base_sensor,
             "where the sensor is on the vehicle, whose z axis points up")
      .field("deadline", &OdometryOptions::deadline,
             "s; a scan that takes longer is finished in the background, and its step is coasting")
      .nested("scan", &OdometryOptions::scan)
      .prefixed("imu", &OdometryOptions::imu);
  Options<RegisterOptions>()
      .field("threads", &RegisterOptions::threads, "0 means one per core")
      .nested("scan", &RegisterOptions::scan, {"deskew", "spin"});
}

void bind_odometry_results(nb::module_& module) {
  Record<SensorCalibration>(module, "SensorCalibration",
                            "What odometry has learnt about the sensor from the recording.")
      .field("elevation_offset", &SensorCalibration::elevation_offset, "rad, on top of that of the options")
      .field("spin", &SensorCalibration::spin, "of scans without times, once they prove to be skewed")
      .field("up", &SensorCalibration::up, "in the sensor's frame at the first scan");
  enumeration<ImuStatus>(
      module, "ImuStatus", {"absent", "used", "silent", "saturated", "rejected"},
      "The IMU's part in a step. Where it is at fault, the scan is matched by the LiDAR alone.");
  Record<ImuUse>(module, "ImuUse", "What a step knows of the IMU.")
      .field("status", &ImuUse::status, "whether it helped")
      .field("calibration", &ImuUse::calibration, "as it is known after this scan")
      .field("up", &ImuUse::up, "against gravity, in the sensor's frame at this scan")
      .field("up_sigma", &ImuUse::up_sigma, "rad")
      .field("levelling", &ImuUse::levelling, "the part of the step that takes back a tilt: a tangent");
  Record<OdometryStep>(module, "OdometryStep",
                       "The result for one scan. Poses hold at the middle of the sweep. For a pose of your "
                       "own, see `known_step`.")
      .field("time", &OdometryStep::time, "s, the scan's stamp; see `pose_time`")
      .field("status", &OdometryStep::status, "whether to trust the pose")
      .field("match", &OdometryStep::match, "says why a scan is lost")
      .field("T_world_sensor", &OdometryStep::T_world_sensor, "the world frame is the base's first")
      .field("T_previous_sensor", &OdometryStep::T_previous_sensor, "the step itself")
      .field("covariance", &OdometryStep::covariance, "of the step, 6 x 6: translation, then rotation")
      .field("weak_directions", &OdometryStep::weak_directions,
             "tangents as columns; along these, it is the prediction")
      .field("velocity", &OdometryStep::velocity, "within the sweep, as `deskew` takes it")
      .field("fit", &OdometryStep::fit, "of the scan to the map")
      .field("voxel_size", &OdometryStep::voxel_size, "m")
      .field("searched", &OdometryStep::searched, "other poses than the predicted one were tried")
      .field("after_gap", &OdometryStep::after_gap, "the stamp came over 1.5 times later than usual")
      .field("processing_time", &OdometryStep::processing_time, "s of work on this scan")
      .field("calibration", &OdometryStep::calibration, "as it was applied to this scan")
      .field("pose_delay", &OdometryStep::pose_delay, "s, from the stamp to the middle of the sweep")
      .field("T_base_sensor", &OdometryStep::T_base_sensor, "as in the options")
      .field("imu", &OdometryStep::imu, "the IMU's part")
      .field("sweep", &OdometryStep::sweep, "from the IMU, and finer than `velocity`")
      .def("pose_time", "", &OdometryStep::pose_time, "The instant at which the pose holds, in s.")
      .def("base_pose", "", &OdometryStep::base_pose, "T_world_base.");
  Record<PosePrediction>(module, "PosePrediction", "The vehicle's base at a time between scans.")
      .field("time", &PosePrediction::time, "s")
      .field("status", &PosePrediction::status,
             "at best coasting after 0.5 s, and lost once the position may be a metre off")
      .field("pose", &PosePrediction::pose, "T_world_base, or from a Localizer T_map_base")
      .field("velocity", &PosePrediction::velocity, "a tangent per second, in the base's frame")
      .field("covariance", &PosePrediction::covariance,
             "against the last scans, or from a Localizer against its map");
}

void bind_known_poses(nb::module_& module) {
  def(module, "known_step", "T_world_sensor, time=0.0, voxel_size=1.0", known_step,
      "The step of a scan whose pose is known exactly. It has no velocity, so the scan is not deskewed.");
  def(
      module, "step_at", "poses, time, voxel_size=1.0",
      [](const Trajectory& poses, double time, double voxel_size) {
        return step_at(poses, time, voxel_size);
      },
      "The step of a sweep with its middle at `time`. It is lost outside the stamped poses, or in a gap.");
  def(
      module, "step_at", "poses, scan, voxel_size=1.0",
      [](const Trajectory& poses, const Scan& scan, double voxel_size) {
        return step_at(poses, scan, voxel_size);
      },
      "The same at the instant that a scan's stamp and its points' times give.");
  def(module, "motion_since", "previous, step, noise=0.02", motion_since,
      "For a Localizer: makes a result of `step_at` the motion since the one before. `noise` is per metre.");
}

}  // namespace

void bind_odometry(nb::module_& module) {
  bind_odometry_options(module);
  bind_odometry_results(module);
  bind_known_poses(module);

  Class<Odometry> odometry(module, "Odometry", "Follows a sensor from scan to scan.");
  odometry.init(
      "", [](const Keywords<OdometryOptions>& options) { return Odometry(options); },
      "The defaults serve cars, robots and handheld scanners.");
  def_scan_input(odometry);
  def_side_input(odometry);
  odometry
      .def("set_pose", "T_world_base", &Odometry::set_pose,
           "Moves the world frame, so that the base had this pose at the last scan.")
      .def("reset", "", &Odometry::reset, "Forgets all but the readings. The next scan starts another track.")
      .def("local_map", "", &Odometry::local_map,
           "The points that the next scan will be matched against, in the world frame.");

  def(module, "in_level_world", "step", in_level_world, "The same step in a world whose z axis points up.");
  def(
      module, "corrected_cloud", "cloud, step",
      [](const PointCloud& cloud, const OdometryStep& step, const Keywords<ScanOptions>& options) {
        return corrected_cloud(cloud, step, options);
      },
      "All usable points of a scan as odometry sees them: corrected, in range, and deskewed.");
  def(
      module, "register_scans", "target, source",
      [](const PointCloud& target, const PointCloud& source, const Keywords<RegisterOptions>& options) {
        return register_scans(target, source, options);
      },
      "Aligns two scans without a guess, at any yaw. Scans of different places do not get `converged`.");
}

}  // namespace wayscan::python
