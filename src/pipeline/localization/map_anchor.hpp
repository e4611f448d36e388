#pragma once

#include <mutex>

#include "pipeline/given_steps.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::detail {

/// Where odometry's world lies on the map, which takes its predictions there. Any thread may use it.
class MapAnchor {
 public:
  /// Both are of the same scan. Predictions go on from its true step, so a stopgap for that serves only if
  /// there is no recent anchor.
  void set(const Localization& found, const OdometryStep& step) {
    const std::scoped_lock lock(mutex_);
    const bool stopgap = missed_deadline(step);
    if (stopgap && std::max(status_, found.status) != TrackStatus::lost &&
        std::abs(step.time - time_) < recent)
      return;
    time_ = step.time;
    status_ = found.status;
    T_world_base_ = step.base_pose();
    T_map_base_ = found.base_pose();
    covariance_ = congruent<6>(found.T_base_sensor.adjoint(),
                               stopgap ? Matrix6(found.covariance + step.covariance) : found.covariance);
  }

  void lose() {
    const std::scoped_lock lock(mutex_);
    status_ = TrackStatus::lost;
    covariance_ = Matrix6::Identity() * unknown_variance;
  }

  [[nodiscard]] PosePrediction on_map(PosePrediction predicted) const {
    const std::scoped_lock lock(mutex_);
    const Pose3 moved = T_world_base_.inverse() * predicted.pose;
    predicted.status = std::max(predicted.status, status_);
    predicted.pose = T_map_base_ * moved;
    predicted.covariance += congruent<6>(moved.inverse().adjoint(), covariance_);
    return predicted;
  }

 private:
  static constexpr double recent = 0.5;  // s

  mutable std::mutex mutex_;
  double time_ = 0;  // s, the stamp of the scan
  TrackStatus status_ = TrackStatus::lost;
  Pose3 T_world_base_;
  Pose3 T_map_base_;
  Matrix6 covariance_ = Matrix6::Identity() * unknown_variance;
};

}  // namespace wayscan::detail
