#pragma once

#include "wayscan/filter/pose_estimate.hpp"

namespace wayscan {

/// An extended Kalman filter on x, y and yaw.
class KalmanFilter {
 public:
  explicit KalmanFilter(const PoseEstimate& start = {}, double gate = default_gate)
      : estimate_(start), gate_(gate) {}

  void predict(const PoseEstimate& motion) { estimate_ = estimate_ * motion; }

  /// Returns false, and changes nothing, for a measurement whose surprise is over the gate.
  bool update(const PoseEstimate& measured) {
    if (!(estimate_.surprise(measured) <= gate_)) return false;
    estimate_ = estimate_.fused(measured);
    return true;
  }

  [[nodiscard]] const PoseEstimate& estimate() const { return estimate_; }

 private:
  PoseEstimate estimate_;
  double gate_;
};

}  // namespace wayscan
