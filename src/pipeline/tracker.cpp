#include "pipeline/tracker.hpp"

namespace wayscan::detail {

namespace {

/// Adds what the residuals do not show. The factors are calibrated on simulated drives.
Matrix6 step_covariance(const Located& found, const Prediction& prediction) {
  Matrix6 covariance = found.covariance;
  // Roll and pitch rest on a few rings of ground, whose points err together.
  covariance(3, 3) *= 1.4;
  covariance(4, 4) *= 2.2;
  if (prediction.informed) {
    // Traffic and foliage shift a position at times, which then departs from the prediction.
    const Vector3 surprise = (prediction.pose.inverse() * found.T_target_source).translation();
    covariance.diagonal().head<3>() +=
        (0.03 * surprise.cwiseAbs2()).cwiseMin(25 * covariance.diagonal().head<3>());
  }
  return covariance;
}

}  // namespace

Tracker::Tracker(const OdometryOptions& options)
    : method_(options.method == OdometryMethod::scan_to_map
                  ? make_scan_to_map(options.threads)
                  : make_scan_to_scan(options.method, options.threads)) {}

void Tracker::restart(const Pose3& pose, const Vector6& velocity) {
  method_->clear();
  prediction_ = {.pose = pose, .previous = pose};
  velocity_ = velocity;
  kept_ = 0;
}

OdometryStep Tracker::track(const PreparedScan& scan, double elapsed, const std::optional<Pose3>& guess) {
  if (kept_ > 0) {
    prediction_.pose = prediction_.pose * guess.value_or(Pose3::exp(velocity_ * elapsed));
    prediction_.elapsed += elapsed;
    prediction_.informed = kept_ > 1 || guess;
  }
  OdometryStep step{.T_world_sensor = prediction_.pose, .velocity = velocity_};
  if (scan.sparse.size() < min_scan_points) return step;
  if (scan.planar) {
    step.match = MatchStatus::degenerate;
    return step;
  }

  if (kept_ == 0) {
    step.match = MatchStatus::converged;
    step.covariance.setZero();
  } else {
    const Located found = method_->locate(scan, prediction_);
    step.match = found.status;
    step.fit = found.fit;
    step.searched = found.searched;
    if (!found.converged()) return step;
    step.T_world_sensor = found.T_target_source;
    step.covariance = step_covariance(found, prediction_);
    step.weak_directions = found.weak_directions;
    step.velocity = found.velocity;
    velocity_ = prediction_.velocity_to(step.T_world_sensor);
  }
  step.status = step.weak_directions.cols() == 0 ? TrackStatus::tracking : TrackStatus::coasting;
  method_->keep(scan, step.T_world_sensor, step.velocity);
  prediction_ = {.pose = step.T_world_sensor, .previous = step.T_world_sensor, .elapsed = 0};
  ++kept_;
  return step;
}

}  // namespace wayscan::detail
