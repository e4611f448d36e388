#pragma once

#include "pipeline/odometry/live_motion.hpp"
#include "pipeline/odometry/recovering_tracker.hpp"

namespace wayscan::detail {

/// A scan on its way to the tracker, with all else that had come by then.
struct ReadyScan {
  PreparedScan prepared{};
  MotionReadings readings{};
  std::optional<Pose3> guess{};

  /// Takes over what came with the scan before, which is left out.
  void absorb(const ReadyScan& skipped) {
    prepared.tick = {prepared.tick.elapsed + skipped.prepared.tick.elapsed, true};
    readings.imu.insert(readings.imu.begin(), skipped.readings.imu.begin(), skipped.readings.imu.end());
    readings.wheels.insert(readings.wheels.begin(), skipped.readings.wheels.begin(),
                           skipped.readings.wheels.end());
    guess = guess && skipped.guess ? std::optional(*skipped.guess * *guess) : std::nullopt;
  }
};

/// Tracks prepared scans, and calibrates the sensor by them. Its steps are the sensor's, from its first pose.
class ScanFollower {
 public:
  /// Each result is also left in `live`. That and `logs` must outlive this.
  ScanFollower(const OdometryOptions& options, MotionLogs& logs, LiveMotion& live);

  /// Fills in all of a step but its motion from the previous one.
  OdometryStep follow(ReadyScan& ready);

  [[nodiscard]] BeamCorrection correction() const { return calibration_.correction(); }
  void catch_up() { tracker_.method().catch_up(); }
  PointCloud local_map() { return transformed(tracker_.method().map(), start_from_map()); }

 private:
  [[nodiscard]] std::optional<Pose3> level_guess(const ReadyScan& ready) const;
  [[nodiscard]] Pose3 start_from_map() const;
  void calibrate(const PreparedScan& scan, const OdometryStep& step);
  void publish(const OdometryStep& step);

  Pose3 T_base_sensor_;
  MotionLogs& logs_;
  LiveMotion& live_;
  RecoveringTracker tracker_;
  SelfCalibration calibration_;
  Pose3 T_level_sensor_;
  double last_time_ = not_measured;  // s, of the last pose
};

}  // namespace wayscan::detail
