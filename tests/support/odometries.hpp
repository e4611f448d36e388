// Made-up odometries of one known path.
#pragma once

#include "support/scenes.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::test {

/// About 10 m/s through bends. With `hills`, it pitches and rolls too.
inline Pose3 winding_pose(double time, double hills = 0) {
  const Vector3 position(9 * time + 4 * std::sin(0.5 * time),
                         25 * std::sin(0.21 * time) + 3 * std::sin(0.83 * time),
                         hills * std::sin(0.4 * time));
  const double heading =
      std::atan2(5.25 * std::cos(0.21 * time) + 2.49 * std::cos(0.83 * time), 9 + 2 * std::cos(0.5 * time));
  return Pose3::from_euler(0.3 * hills * std::sin(1.1 * time), 0.3 * hills * std::cos(0.7 * time), heading,
                           position);
}

inline Trajectory winding_path(std::size_t poses, double period = 0.1, double hills = 0, double start = 0) {
  Trajectory path;
  for (std::size_t i = 0; i < poses; ++i) {
    const double time = start + period * static_cast<double>(i);
    path.push_back(time, winding_pose(time, hills));
  }
  return path;
}

/// The path with `error(i)` added to the step that ends at pose i.
inline Trajectory with_step_errors(Trajectory path, const std::function<Vector6(std::size_t)>& error) {
  std::vector<Pose3> steps = steps_of(path.poses);
  for (std::size_t i = 0; i < steps.size(); ++i)
    steps[i] = steps[i] * detail::follow_geodesic(Pose3(), error(i + 1), Geodesic::split);
  path.poses = chain_steps(path.poses.front(), steps);
  return path;
}

inline Trajectory with_bias(const Trajectory& path, double forward, double turn) {
  return with_step_errors(path, [&](std::size_t) { return Vector6(forward, 0, 0, 0, 0, turn); });
}

/// With white noise, which its covariances state. In the steps that `fails`, that is 100 times as large.
inline FusionInput noisy_odometry(
    const Trajectory& path, std::uint64_t seed, double metres,
    const std::function<bool(std::size_t)>& fails = [](std::size_t) { return false; }) {
  Random random(seed);
  FusionInput input{.covariances = {Matrix6::Zero()}};
  input.trajectory = with_step_errors(path, [&](std::size_t i) {
    const Vector6 sigma = (fails(i) ? 100 : 1) * metres * Vector6(1, 1, 1, 0.02, 0.02, 0.02);
    input.covariances.emplace_back(sigma.cwiseAbs2().asDiagonal());
    return Vector6(sigma.unaryExpr([&](double size) { return random.normal(size); }));
  });
  return input;
}

}  // namespace wayscan::test
