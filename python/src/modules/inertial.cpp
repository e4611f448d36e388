// IMU logs, strapdown integration, and the error-state filter.
#include "modules/modules.hpp"
#include "wayscan/inertial/moving_start.hpp"
#include "wayscan/inertial/wheel_speed.hpp"

namespace wayscan::python::modules {
namespace {

/// The integration trusts its caller: it reads an empty log, and takes a step every 5 ms however far it goes.
const ImuLog& integrable(const ImuLog& log, double seconds = 0) {
  constexpr double longest = 86400;  // s; further means that two clocks were mixed up
  detail::require(!log.empty(), "the IMU's log has no readings");
  detail::require(std::abs(seconds) <= longest, "the time must be finite, and within a day of the state's");
  return log;
}

void bind_imu_model(nb::module_& module) {
  Record<ImuNoise>(module, "ImuNoise",
                   "Standard deviations. The defaults suit the IMUs that are built into LiDARs.")
      .field("gyro", &ImuNoise::gyro, "rad/s per root Hz")
      .field("accelerometer", &ImuNoise::accelerometer, "m/s^2 per root Hz")
      .field("gyro_walk", &ImuNoise::gyro_walk, "rad/s per root s, of the bias")
      .field("accelerometer_walk", &ImuNoise::accelerometer_walk, "m/s^2 per root s")
      .field("gyro_bias", &ImuNoise::gyro_bias, "rad/s, at the start")
      .field("accelerometer_bias", &ImuNoise::accelerometer_bias, "m/s^2, at the start")
      .field("gyro_scale", &ImuNoise::gyro_scale, "of each axis, at the start")
      .field("distortion", &ImuNoise::distortion,
             "share of a turn or a change of velocity that is unexplained");
  Record<ImuCalibration>(module, "ImuCalibration",
                         "What is known of an IMU. A sigma of 0 keeps a value as it is.")
      .field("T_sensor_imu", &ImuCalibration::T_sensor_imu, "the extrinsic")
      .field("rotation_sigma", &ImuCalibration::rotation_sigma, "rad, about its least known axis")
      .field("clock_offset", &ImuCalibration::clock_offset, "s, added to the IMU's stamps")
      .field("offset_sigma", &ImuCalibration::offset_sigma, "s")
      .field("gyro_bias", &ImuCalibration::gyro_bias, "rad/s, in the IMU's frame")
      .field("accelerometer_bias", &ImuCalibration::accelerometer_bias, "m/s^2, likewise")
      .field("gyro_scale", &ImuCalibration::gyro_scale, "factors that correct each axis")
      .field("turn_rate_unit", &ImuCalibration::turn_rate_unit, "rad/s, of a reading of 1")
      .field("acceleration_unit", &ImuCalibration::acceleration_unit, "m/s^2, likewise");
  Record<MapDrift>(module, "MapDrift",
                   "Standard deviations of how the world frame moves, if it is a growing map's.")
      .field("position", &MapDrift::position, "m per root metre")
      .field("turn", &MapDrift::turn, "rad per root metre")
      .field("bend", &MapDrift::bend, "rad/m per root metre");
}

void bind_integration(nb::module_& module) {
  Class<ImuLog>(module, "ImuLog", "An IMU's recent readings, on its own clock.")
      .init(
          "readings=()",
          [](const std::vector<ImuReading>& readings) {
            ImuLog log;
            for (const ImuReading& reading : readings) log.add(reading);
            return log;
          },
          "Adds these readings, in their order.")
      .def("add", "reading", &ImuLog::add,
           "Leaves out a reading that is not finite, late, or of a frozen sensor.")
      .def("forget_before", "time", &ImuLog::forget_before,
           "Frees what is older, once that is half of the log.");
  Record<InertialState>(module, "InertialState", "The motion of a sensor that has an IMU tied to it.")
      .field("time", &InertialState::time, "s, on the sensor's clock")
      .field("T_world_sensor", &InertialState::T_world_sensor, "4 x 4")
      .field("velocity", &InertialState::velocity, "m/s, of the IMU, in the world frame")
      .field("imu", &InertialState::imu, "its calibration")
      .field("R_world_level", &InertialState::R_world_level,
             "a quaternion x, y, z, w; the level frame's z is up")
      .field("tilt", &InertialState::tilt, "rad about the level axes, of a map that drifts")
      .field("rise", &InertialState::rise, "m of height that this tilt has added lately")
      .field("bend", &InertialState::bend, "rad/m, by which such a map pitches along the way")
      .field("wheel_scale", &InertialState::wheel_scale, "the speed that the wheels show, over the true one")
      .def("up", "", &InertialState::up, "The direction against gravity, in the world frame.");
  def(
      module, "propagated", "start, log, time",
      [](const InertialState& start, const ImuLog& log, double time) {
        return propagated(start, integrable(log, time - start.time), time);
      },
      "The state at another time of the sensor's clock, earlier or later. Outside the log, its nearest "
      "reading holds.");
  def(
      module, "sensor_velocity", "state, log",
      [](const InertialState& state, const ImuLog& log) { return sensor_velocity(state, integrable(log)); },
      "The sensor's velocity in its own frame, in m/s and then rad/s, as `deskew` takes it.");
}

InertialEstimate start_in_motion(const ImuLog& log, double time, const Pose3& T_world_sensor,
                                 const std::optional<ImuCalibration>& imu,
                                 const std::optional<ImuNoise>& noise, const std::optional<Vector3>& velocity,
                                 double speed_sigma) {
  detail::require(std::isfinite(time), "the time must be finite");
  return moving_start(log, time, T_world_sensor, imu.value_or(ImuCalibration()), noise.value_or(ImuNoise()),
                      velocity.value_or(Vector3::Zero()), speed_sigma);
}

void bind_inertial_filter(nb::module_& module) {
  Record<InertialEstimate>(module, "InertialEstimate", "An inertial state, and how well it is known.")
      .field("state", &InertialEstimate::state, "the best estimate")
      .field("covariance", &InertialEstimate::covariance,
             "32 x 32; it starts with position, attitude and velocity")
      .def("pose_covariance", "", &InertialEstimate::pose_covariance, "6 x 6, in the sensor's frame.");
  def(module, "moving_start",
      "log, time, T_world_sensor, imu=None, noise=None, velocity=None, speed_sigma=15.0", start_in_motion,
      "Where a filter starts, if the sensor has this pose at `time`. It need not be at rest:\n"
      "its `velocity`, in m/s in the world frame, may be off by `speed_sigma`.");
  Class<InertialFilter>(module, "InertialFilter",
                        "An iterated error-state Kalman filter: an IMU predicts, poses correct.")
      .init(
          "start", [](const InertialEstimate& start) { return InertialFilter(start); }, "See `moving_start`.")
      .def("estimate", "", &InertialFilter::estimate, "The state now, with its covariance.")
      .def("state", "", &InertialFilter::state, "The state now.")
      .def(
          "predict", "log, time, noise=None, drift=None",
          [](InertialFilter& self, const ImuLog& log, double time, const std::optional<ImuNoise>& noise,
             const std::optional<MapDrift>& drift) {
            self.predict(integrable(log, time - self.state().time), time, noise.value_or(ImuNoise()),
                         drift.value_or(MapDrift()));
          },
          "Moves on to a later time of the sensor's clock, in s.")
      .def(
          "correct", "log, T_world_sensor, covariance",
          [](InertialFilter& self, const ImuLog& log, const Pose3& T_world_sensor,
             const Matrix6& covariance) {
            detail::require(covariance.allFinite(), "the covariance must be finite");
            self.correct(integrable(log), T_world_sensor, covariance);
          },
          "Takes the pose at the time of the last prediction. Its covariance is 6 x 6, in the sensor's "
          "frame.");
  def(
      module, "correct_speed", "filter, log, speed, T_base_sensor=None",
      [](InertialFilter& filter, const ImuLog& log, double speed, const std::optional<Pose3>& T_base_sensor) {
        return correct_speed(filter, integrable(log), speed, T_base_sensor.value_or(Pose3()));
      },
      "Corrects a filter by a vehicle's forward speed, in m/s. Returns False if the wheels seem to slip.");
}

}  // namespace

void bind_inertial(nb::module_& module) {
  bind_imu_model(module);
  bind_integration(module);
  bind_inertial_filter(module);
}

}  // namespace wayscan::python::modules
