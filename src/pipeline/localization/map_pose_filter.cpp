#include "pipeline/localization/map_pose_filter.hpp"

#include "pipeline/localization/height_and_tilt.hpp"
#include "pipeline/planar.hpp"
#include "pipeline/pose_noise.hpp"

namespace wayscan::detail {

MapPoseFilter::MapPoseFilter(const LocalizerOptions& options, double cell_size)
    : kind_(options.filter), particles_(options.particles), cell_size_(cell_size) {
  place({});
}

void MapPoseFilter::place(const Pose3& pose) {
  pose_ = pose;
  restart_planar({to_2d(pose_), Matrix3::Identity()});
}

void MapPoseFilter::predict(const OdometryStep& motion) {
  const Matrix6 noise = step_noise(motion);
  const Pose3 next = pose_ * motion.T_previous_sensor;
  const PoseEstimate step{to_2d(pose_).inverse() * to_2d(next),
                          planar_part(noise) + PoseNoise::warp * warp()};
  std::visit([&](auto& filter) { filter.predict(step); }, filter_);
  const Matrix6 carry = motion.T_previous_sensor.inverse().adjoint();
  covariance_ = carry * covariance_ * carry.transpose() + noise;
  pose_ = next;
}

bool MapPoseFilter::correct(const Matcher& refine, FlowMatch& best) {
  const PoseEstimate predicted = planar();
  const bool taken = correct_planar(refine, best);
  if (best.converged()) learn_warp(predicted, in_plane(best.T_map_scan, best.covariance));
  if (taken) correct_height_and_tilt(pose_, covariance_, best.T_map_scan, best.covariance);
  return taken;
}

bool MapPoseFilter::correct_planar(const Matcher& refine, FlowMatch& best) {
  if (auto* kalman = std::get_if<KalmanFilter>(&filter_)) {
    best = refine(pose_);
    return best.converged() && kalman->update(in_plane(best.T_map_scan, best.covariance));
  }
  return std::get<ParticleFilter>(filter_).update([&](const Pose2& start) -> std::optional<Proposal> {
    const FlowMatch match = refine(moved_to(pose_, start));
    if (!best.converged() || (match.converged() && match.fit.confirmed() > best.fit.confirmed()))
      best = match;
    if (!match.converged()) return std::nullopt;
    return Proposal{in_plane(match.T_map_scan, match.covariance),
                    PoseNoise::independent_obstacles * match.fit.confirmed()};
  });
}

/// A map that was drawn at faulty poses is warped, and then its matches stray from the predictions for a
/// while.
void MapPoseFilter::learn_warp(const PoseEstimate& predicted, const PoseEstimate& measured) {
  const double most_metres = PoseNoise::most_warp_cells * cell_size_;
  const Vector3 most = Vector3(most_metres, most_metres, PoseNoise::most_warp_yaw).cwiseAbs2();
  const Vector3 expected =
      (predicted.covariance + measured.covariance).diagonal() - PoseNoise::warp * warp().diagonal();
  const Vector3 squares = (predicted.pose.inverse() * measured.pose).log().cwiseAbs2();
  warp_ += PoseNoise::warp_rate * ((squares - expected).cwiseMin(most).cwiseMax(-most) - warp_);
}

void MapPoseFilter::restart(const FlowMatch& match) {
  const PoseEstimate vague = in_plane(match.T_map_scan, PoseNoise::found_place.covariance());
  restart_planar(vague.fused(in_plane(match.T_map_scan, match.covariance)));
  pose_ = match.T_map_scan;
  covariance_ = match.covariance;
}

void MapPoseFilter::restart_planar(const PoseEstimate& start) {
  if (kind_ == PoseFilter::kalman) {
    filter_ = KalmanFilter(start);
  } else {
    filter_ = ParticleFilter(start, particles_);
  }
}

PoseEstimate MapPoseFilter::planar() const {
  return std::visit([](const auto& filter) -> PoseEstimate { return filter.estimate(); }, filter_);
}

Matrix6 MapPoseFilter::settle() {
  const PoseEstimate estimate = planar();
  pose_ = moved_to(pose_, estimate.pose);
  const Vector3 lasting(PoseNoise::map_along * cell_size_, PoseNoise::map_across * cell_size_,
                        PoseNoise::map_yaw);
  Matrix6 whole = covariance_.diagonal().asDiagonal();
  whole(planar_axes, planar_axes) =
      Matrix3(estimate.covariance + warp() + Matrix3(lasting.cwiseAbs2().asDiagonal()));
  return whole;
}

}  // namespace wayscan::detail
