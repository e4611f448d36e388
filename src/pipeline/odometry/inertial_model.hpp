#pragma once

#include "pipeline/odometry/imu_aligner.hpp"
#include "pipeline/odometry/imu_trust.hpp"
#include "pipeline/odometry/map_leveller.hpp"
#include "pipeline/odometry/method.hpp"
#include "pipeline/odometry/motion_logs.hpp"

namespace wayscan::detail {

/// The motion model of a track that has an IMU: a filter, started and mended as the readings allow. Its poses
/// are those of the level frame, on the track's own map.
class InertialModel {
 public:
  /// s of readings before a scan that it may still look at.
  static constexpr double memory = 12;

  struct Fused {
    Pose3 pose;
    Vector6 velocity;
    Matrix6 covariance;  ///< of the step
  };

  /// `logs` must outlive this.
  InertialModel(const OdometryOptions& options, const MotionLogs& logs);

  /// Moves on to the next scan. One of `start`, `correct` and `coast` must follow.
  void predict(const PreparedScan& scan);
  /// The scan begins a map at this pose.
  void start(const Pose3& T_map_sensor);
  /// Takes a step that was matched, and what constant velocity had predicted for it. There is a result if
  /// the filter was running.
  std::optional<Fused> correct(const OdometryStep& step, const Prediction& plain);
  /// The scan was not matched.
  void coast();

  /// Whether it has a prediction that is worth a match.
  [[nodiscard]] bool predicts() const { return phase_ == Phase::following && !trust_.rejects(); }
  [[nodiscard]] bool knows_velocity() const { return predicts() && corrections_ > 0; }
  /// Whether the prediction is close enough to stand in for a match.
  [[nodiscard]] bool carries() const;
  /// Whether the match has turned as the filter expected, within its doubt.
  [[nodiscard]] bool foresaw_turn(const Verdict& verdict) const;
  /// Whether the scan should be matched without the IMU too, after this match with it.
  [[nodiscard]] bool doubts(const Verdict& verdict) const;

  /// rad, the standard deviation that the readings have given the last turn.
  [[nodiscard]] double turn_sigma() const { return turn_sigma_; }
  /// Whether they scatter so much that they would bend a sweep.
  [[nodiscard]] bool rough() const { return scatter_ > ImuTrust::rough_turn; }
  /// `plain` with the filter's pose and covariance.
  [[nodiscard]] Prediction prediction(Prediction plain) const;
  /// The state that `correct` would lead to.
  [[nodiscard]] InertialState corrected_by(const Verdict& verdict) const;

  /// Starts again at the first scan with this clock offset, and predicts again.
  void assume_offset(double offset, double first_time, const Pose3& T_map_first);

  /// Why it is not in use, or `used`.
  [[nodiscard]] ImuUse use() const;
  [[nodiscard]] const InertialEstimate& estimate() const { return filter_.estimate(); }
  [[nodiscard]] const ImuLog& log() const { return logs_->imu; }
  /// Undoes the tilt that the map has gained against gravity.
  [[nodiscard]] const Pose3& level_correction() const { return leveller_.correction(); }

 private:
  enum class Phase {
    unstarted,
    adrift,  ///< it knows gravity, but has lost the motion in a gap
    following,
  };

  [[nodiscard]] ImuCalibration calibration() const;
  [[nodiscard]] ImuCalibration believed() const { return trust_.rejects() ? assumed_ : calibration(); }
  [[nodiscard]] bool has_readings() const;
  void anchor(const Pose3& T_map_sensor, const Vector3& velocity, double speed_sigma);
  void advance();
  void judge(const OdometryStep& step, const Prediction& plain);
  Fused fuse(const OdometryStep& step, const Prediction& plain);
  void level();
  void give_up();
  void take_wheels();
  void align(const Pose3& T_map_sensor);
  [[nodiscard]] bool sane() const;

  const MotionLogs* logs_;
  ImuNoise noise_;
  Pose3 T_base_sensor_;
  Pose3 T_level_sensor_;
  double first_offset_;     // s, as given
  ImuCalibration assumed_;  // what a filter starts from, in the level frame
  Phase phase_ = Phase::unstarted;
  InertialFilter filter_;
  ImuTrust trust_;
  int corrections_ = 0;  // since the filter started

  // Of the present scan.
  double time_ = not_measured;  // s
  double elapsed_ = 0;          // s
  double voxel_size_ = 1;       // m
  double scatter_ = 0;          // rad, of its turn
  double turn_sigma_ = 0;
  Vector6 levelled_ = Vector6::Zero();
  ImuStatus fault_ = ImuStatus::absent;
  int open_steps_ = 0;  // in a row, with a direction that the scans do not fix

  ImuAligner aligner_;
  MapLeveller leveller_;
};

/// Voxels, by which two poses put the points of a scan apart.
inline double miss_between(const Pose3& a, const Pose3& b, double voxel_size) {
  constexpr double usual_range = 10;  // voxels
  const Pose3 difference = a.inverse() * b;
  return difference.translation().norm() / voxel_size + usual_range * difference.angle();
}

}  // namespace wayscan::detail
