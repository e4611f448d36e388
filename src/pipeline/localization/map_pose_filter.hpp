#pragma once

#include <variant>

#include "wayscan/filter/kalman_filter.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::detail {

/// A level sensor's pose on a map. A Kalman or particle filter has x, y and yaw, and a Kalman update of its
/// own has height and tilt.
class MapPoseFilter {
 public:
  /// Matches the present scan from a guess.
  using Matcher = std::function<FlowMatch(const Pose3&)>;

  MapPoseFilter(const LocalizerOptions& options, double cell_size);

  /// At a rough pose, which only says where to search.
  void place(const Pose3& pose);

  void predict(const OdometryStep& motion);

  /// Matches the scan from the predicted pose, or from the particles. `best` is the best match, and the
  /// result says whether the filter took it.
  bool correct(const Matcher& refine, FlowMatch& best);

  /// At a place that a search found.
  void restart(const FlowMatch& match);

  /// Moves the pose to the planar filter's estimate, which ends the work on a scan. Returns the pose's
  /// covariance, with the map's own errors.
  Matrix6 settle();

  [[nodiscard]] const Pose3& pose() const { return pose_; }
  [[nodiscard]] PoseEstimate planar() const;

 private:
  void restart_planar(const PoseEstimate& start);
  bool correct_planar(const Matcher& refine, FlowMatch& best);
  void learn_warp(const PoseEstimate& predicted, const PoseEstimate& measured);
  [[nodiscard]] Matrix3 warp() const { return warp_.cwiseMax(0).asDiagonal(); }

  PoseFilter kind_;
  ParticleOptions particles_;
  double cell_size_;  // m
  std::variant<KalmanFilter, ParticleFilter> filter_;
  Pose3 pose_;
  Matrix6 covariance_ = Matrix6::Zero();  // it serves for height and tilt only
  Vector3 warp_ = Vector3::Zero();        // the recent excess of the squared innovations
};

}  // namespace wayscan::detail
