#pragma once

#include "pipeline/odometry/inertial_model.hpp"

namespace wayscan::detail {

/// A method with an IMU's help. The IMU deskews each scan and says where it lies. Where that is in doubt the
/// scan is matched without it too, and the better fit wins. With no IMU this is the method itself.
class AidedMethod {
 public:
  struct Attempt {
    Verdict verdict;
    Prediction predicted;  ///< that it started from
  };

  AidedMethod(std::unique_ptr<Method> method, InertialModel inertial)
      : method_(std::move(method)), inertial_(std::move(inertial)) {}

  /// Moves on to the next scan. Then comes `start`, `coast`, or `match` with `coast` or `fuse`.
  void predict(const PreparedScan& scan);
  /// Keeps the scan as the first of a map.
  void start(const PreparedScan& scan, OdometryStep& step);
  Attempt match(const PreparedScan& scan, const Prediction& plain);
  /// Joins a matched step with the IMU's.
  void fuse(const PreparedScan& scan, const Prediction& plain, OdometryStep& step);
  /// Puts the IMU's motion into a step that was not matched, if it has one, and says whether so.
  bool coast(const PreparedScan& scan, OdometryStep& step);
  void keep(const PreparedScan& scan, const OdometryStep& step);

  Method& method() { return *method_; }
  [[nodiscard]] const InertialModel& inertial() const { return inertial_; }
  void take_model(const AidedMethod& other) { inertial_ = other.inertial_; }

 private:
  Verdict match_by_imu(const PreparedScan& scan, const Prediction& plain, Method::Effort effort);
  void choose_offset(const PreparedScan& scan, const Prediction& plain);
  Verdict iterate(const PreparedScan& scan, const Prediction& plain, Verdict verdict);
  void pass_on(const PreparedScan& scan, const OdometryStep& step);
  void straighten_both(const PreparedScan& scan, const InertialState& state);
  void straighten(const PreparedScan& scan, const InertialState& state);

  std::unique_ptr<Method> method_;
  InertialModel inertial_;
  /// While it is the map's only scan, and the velocity that would deskew it is unknown.
  std::optional<PreparedScan> first_;
  Pose3 T_map_first_;
  Matrix6 last_covariance_ = Matrix6::Zero();  // of the last fused step, from which the IMU carries on
  bool aided_ = false;                         // whether the present scan's match is the one with the IMU
  SweepPath path_;                             // of the present scan
  SweepPath trial_path_;
  PreparedScan straight_;  // the present scan, deskewed along that
};

}  // namespace wayscan::detail
