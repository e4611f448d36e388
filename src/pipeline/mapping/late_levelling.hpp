// Odometry takes a tilt back only once gravity has proved it, which is seconds after the map gained it. With
// the whole run at hand, the correction is put where the tilt is likeliest to have come from.
#pragma once

#include "pipeline/pose_noise.hpp"

namespace wayscan::detail {

/// The smallest turns along a stretch that add up to the same tilt and height at its end, by least squares
/// with odometry's drift. Each is a tangent for its step, in place of that step's own levelling.
inline std::vector<Vector6> even_levelling(std::span<const OdometryStep> steps) {
  const Vector3 end = steps.back().T_world_sensor.translation();
  // Of a step's tangent, on the end's height, and on its tilt about x and y.
  const auto effect = [&](const OdometryStep& step) {
    const Pose3& pose = step.T_world_sensor;
    const Matrix6 at_end = Pose3(pose.quaternion(), pose.translation() - end).adjoint();
    return Matrix<3, 6>(at_end.middleRows<3>(2));
  };
  const auto drift = [](const OdometryStep& step) -> Matrix6 {
    const PoseSigmas sigmas{PoseNoise::map_drift.position, PoseNoise::map_drift.turn,
                            PoseNoise::map_drift.turn};
    return (step.T_previous_sensor.translation().norm() + PoseNoise::least_way) * sigmas.covariance();
  };
  const auto gain = [&](const OdometryStep& step) {
    return product<6, 6, 3>(drift(step), transposed<3, 6>(effect(step)));
  };
  Vector3 total = Vector3::Zero();
  Matrix3 spread = Matrix3::Zero();
  for (const OdometryStep& step : steps) {
    total += product<3, 6, 1>(effect(step), step.imu.levelling);
    spread += product<3, 6, 3>(effect(step), gain(step));
  }
  const Vector3 pull = SymmetricFactor<3>(spread).solve(total);
  std::vector<Vector6> tangents;
  tangents.reserve(steps.size());
  for (const OdometryStep& step : steps) tangents.push_back(product<6, 3, 1>(gain(step), pull));
  return tangents;
}

/// The steps are in a level world. Returns whether it has moved them.
inline bool spread_levelling(std::vector<OdometryStep>& steps) {
  constexpr double shortest_stretch = 100;  // m; odometry has caught up with a tilt well within that
  if (std::ranges::all_of(steps, [](const OdometryStep& step) { return step.imu.levelling.isZero(0); }))
    return false;
  std::vector<double> way{0};
  for (const OdometryStep& step : std::span(steps).subspan(1))
    way.push_back(way.back() + step.T_previous_sensor.translation().norm());
  for (std::size_t first = 1, end = 1; first < steps.size(); first = end) {
    const bool last = way.back() - way[first] < 2 * shortest_stretch;
    end = last ? steps.size()
               : static_cast<std::size_t>(std::ranges::lower_bound(way, way[first] + shortest_stretch) -
                                          way.begin());
    const std::span stretch = std::span(steps).subspan(first, end - first);
    const std::vector<Vector6> even = even_levelling(stretch);
    for (std::size_t i = 0; i < stretch.size(); ++i) {
      OdometryStep& step = stretch[i];
      step.T_previous_sensor = step.T_previous_sensor * Pose3::exp(even[i] - step.imu.levelling);
      step.imu.levelling = even[i];
    }
  }
  for (std::size_t i = 1; i < steps.size(); ++i)
    steps[i].T_world_sensor = steps[i - 1].T_world_sensor * steps[i].T_previous_sensor;
  return true;
}

}  // namespace wayscan::detail
