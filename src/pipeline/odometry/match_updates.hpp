// What an inertial filter must allow for when its poses are matches against a map that is built on the way.
#pragma once

#include "pipeline/pose_noise.hpp"
#include "wayscan/inertial/inertial_filter.hpp"

namespace wayscan::detail {

/// The innovation of a match with this covariance, in standard deviations: its shift and its turn each by
/// itself.
inline Vector6 surprise_of(const InertialFilter& filter, const Pose3& measured, const Matrix6& covariance) {
  const Matrix6 spread = filter.estimate().covariance.topLeftCorner<6, 6>() +
                         PoseNoise::match_share * congruent<6>(to_world_axes(measured), covariance);
  Vector6 error = filter.error_to(measured);
  for (const int at : {0, 3})
    error.segment<3>(at) = SymmetricFactor<3>(spread.block<3, 3>(at, at)).whitening() * error.segment<3>(at);
  return error;
}

/// Whether a half of that is more than any noise.
inline bool is_jolt(const Vector3& surprise) {
  constexpr double most_noise = 30;  // squared standard deviations, which chance reaches once in a million
  return surprise.squaredNorm() > most_noise;
}

/// A jolt moves the pose and the velocity, and leaves the calibration alone. `elapsed` is the prediction's,
/// in s.
inline void take_match(InertialFilter& filter, const ImuLog& log, const Pose3& measured,
                       const Matrix6& covariance, double elapsed) {
  const Vector6 surprise = surprise_of(filter, measured, covariance);
  const Vector6 error = filter.error_to(measured);
  InertialState::Error variances = InertialState::Error::Zero();
  if (is_jolt(surprise.head<3>())) {
    variances.segment<3>(InertialState::position).setConstant(error.head<3>().squaredNorm());
    variances.segment<3>(InertialState::speed)
        .setConstant(error.head<3>().squaredNorm() / (elapsed * elapsed));
  }
  if (is_jolt(surprise.tail<3>()))
    variances.segment<3>(InertialState::attitude).setConstant(error.tail<3>().squaredNorm());
  filter.loosen(variances);
  filter.correct(log, measured, PoseNoise::match_share * covariance);
}

/// The scan enters the map where the filter puts it. So along a direction that its match does not fix, the
/// next scans are matched from there, and its error is no longer one against the map. Returns the step's
/// covariance; `open_steps` counts those in a row that have such a direction, this one included.
inline Matrix6 settle_on_map(InertialFilter& filter, const OdometryStep& matched, int open_steps) {
  constexpr double open_variance = 1;  // m^2; what a match fixes at all, it fixes far better
  const Matrix6 posterior = filter.estimate().pose_covariance();
  Matrix6 covariance =
      congruent<6>(Vector6(PoseNoise::fused_step.data()).cwiseSqrt().asDiagonal(), posterior);
  if (open_steps == 0) return covariance;
  Matrix3 along = Matrix3::Zero();
  const EigenPairs<3> axes = eigen_pairs<3>(matched.covariance.topLeftCorner<3, 3>());
  for (int i = 0; i < 3; ++i) {
    if (axes.values[i] > open_variance) along += axes.vectors.col(i) * axes.vectors.col(i).transpose();
  }
  // The velocity's error lasts, so those of n such steps add up to n times one: each adds 2n - 1 variances.
  covariance.topLeftCorner<3, 3>() +=
      2 * (open_steps - 1) * congruent<3>(along, posterior.topLeftCorner<3, 3>());
  InertialEstimate settled = filter.estimate();
  const Matrix3 kept = Matrix3::Identity() - congruent<3>(matched.T_world_sensor.rotation(), along);
  settled.covariance.topRows<3>() = kept.lazyProduct(settled.covariance.topRows<3>()).eval();
  settled.covariance.leftCols<3>() = settled.covariance.leftCols<3>().lazyProduct(kept).eval();
  filter = InertialFilter(settled);
  return covariance;
}

inline void count_tilt_anew(InertialEstimate& estimate) {
  estimate.state.tilt.setZero();
  estimate.state.rise = estimate.state.bend = 0;
  estimate.set_sigma(InertialState::map_tilt, 2, 0);
  estimate.set_sigma(InertialState::map_rise, 1, 0);
  estimate.set_sigma(InertialState::map_bend, 1, PoseNoise::map_bend);
}

}  // namespace wayscan::detail
