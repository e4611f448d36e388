#pragma once

#include <mutex>

#include "pipeline/odometry/motion_logs.hpp"
#include "wayscan/filter/detail/motion_model.hpp"
#include "wayscan/inertial/inertial_state.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

/// Where the threads of a robot meet: readings come in, the last scan's result is left, and poses between
/// scans are predicted from both. Every function may be called from any thread.
class LiveMotion {
 public:
  /// What a scan leaves. The models' poses are those of the level frame on the track's map.
  struct Latest {
    double time = 0;  ///< s, of its pose
    TrackStatus status = TrackStatus::lost;
    Pose3 T_start_level{};  ///< from the sensor's first pose
    Pose3 T_level_sensor{};
    MotionModel motion{};
    std::optional<InertialEstimate> inertial{};
    double imu_offset = 0;  ///< s
  };

  explicit LiveMotion(const OdometryOptions& options)
      : noise_(options.imu.noise), T_base_sensor_(options.T_base_sensor) {}

  void add(const ImuReading& reading);
  void add(const WheelReading& reading);
  /// Replaces `readings` by those that have come since the last call.
  void take_new(MotionReadings& readings);

  void publish(const std::optional<Latest>& latest);
  /// Of the sensor, from its first pose, at a scan that is still being searched for.
  void leave_first_match(double time, const Pose3& pose);
  /// These two are T_world_start: where the sensor's first pose lies.
  void move_world(const Pose3& T_world_start);
  [[nodiscard]] Pose3 world() const;

  /// Of the base, in the world.
  [[nodiscard]] PosePrediction predict(double time) const;
  /// Of the sensor, from its first pose. It is lost only if the last scan is, and takes a first match at that
  /// time.
  [[nodiscard]] PosePrediction carry_sensor(double time) const;

 private:
  [[nodiscard]] PosePrediction of_frame(const Latest& latest, double time, const Pose3& T_frame_sensor) const;
  [[nodiscard]] std::optional<PosePrediction> by_imu(const Latest& latest, double time) const;
  [[nodiscard]] PosePrediction by_velocity(const Latest& latest, double time) const;

  ImuNoise noise_;
  Pose3 T_base_sensor_;
  mutable std::mutex mutex_;
  Pose3 T_world_start_;
  MotionReadings new_;
  MotionLogs logs_;
  std::optional<Latest> latest_;
  std::optional<std::pair<double, Pose3>> first_match_;
};

}  // namespace wayscan::detail
