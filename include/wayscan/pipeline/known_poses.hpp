// Mapping and localizing with poses from elsewhere.
#pragma once

#include "wayscan/core/detail/sweep_time.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {
namespace detail {

struct KnownPoseTuning {
  static constexpr double slack = 0.06;     // s, over which a pose is carried on: a little over half a sweep
  static constexpr double longest_gap = 2;  // s, unless the sensor stood still; a longer one may hide a turn
  static constexpr double lever = 10;  // m: an error in angle moves points so far off as much as one in place
};

}  // namespace detail

/// The step of a scan whose pose is known exactly. It is tracking, and has no velocity, so the scan is not
/// deskewed. The voxel size sets the default range: see ScanOptions.
inline OdometryStep known_step(const Pose3& T_world_sensor, double time = 0, double voxel_size = 1) {
  detail::require(T_world_sensor.matrix().allFinite(), "the pose must be finite");
  detail::require_positive(voxel_size, "the voxel size");
  return {.time = time,
          .status = TrackStatus::tracking,
          .match = MatchStatus::converged,
          .T_world_sensor = T_world_sensor,
          .covariance = Matrix6::Zero(),
          .voxel_size = voxel_size};
}

/// The step that odometry would report for a scan whose sweep has its middle at `time`, given the sensor's
/// stamped poses. It is lost, with the nearest pose, outside them or where they have a gap.
inline OdometryStep step_at(const Trajectory& poses, double time, double voxel_size = 1) {
  constexpr double slack = detail::KnownPoseTuning::slack;
  detail::require(!poses.empty() && poses.times.size() == poses.size(),
                  "the trajectory needs one stamp per pose");
  const auto first_after = [&](double at) {
    return static_cast<std::size_t>(std::ranges::upper_bound(poses.times, at) - poses.times.begin());
  };
  const std::size_t after = std::min(first_after(time), poses.size() - 1);
  const std::size_t before = std::max<std::size_t>(first_after(time), 1) - 1;
  const std::size_t nearest = time - poses.times[before] < poses.times[after] - time ? before : after;
  const auto is_gap = [&](std::size_t from, std::size_t to) {
    return poses.times[to] - poses.times[from] > detail::KnownPoseTuning::longest_gap &&
           (poses.poses[to].translation() - poses.poses[from].translation()).norm() > voxel_size;
  };
  OdometryStep step{.time = time, .T_world_sensor = poses.poses[nearest], .voxel_size = voxel_size};
  const bool between = before != after && !is_gap(before, after);
  if (!between && !(std::abs(time - poses.times[nearest]) <= slack)) {
    if (voxel_size == 0) step.voxel_size = 1;  // or it would pass for a step whose status was never set
    return step;
  }

  std::size_t from = std::max<std::size_t>(first_after(time - slack), 1) - 1;
  std::size_t to = std::min(first_after(time + slack), poses.size() - 1);
  if (from < nearest && is_gap(from, from + 1)) ++from;
  if (to > nearest && is_gap(to - 1, to)) --to;
  if (poses.times[to] > poses.times[from])
    step.velocity =
        (poses.poses[from].inverse() * poses.poses[to]).log() / (poses.times[to] - poses.times[from]);
  step.T_world_sensor =
      between ? poses.at(time)
              : poses.poses[nearest] * Pose3::exp(step.velocity * (time - poses.times[nearest]));
  step.status = TrackStatus::tracking;
  step.match = MatchStatus::converged;
  step.covariance.setZero();
  return step;
}

/// The same for a scan, at the instant that its stamp and its points' times give.
inline OdometryStep step_at(const Trajectory& poses, const Scan& scan, double voxel_size = 1) {
  const double delay = detail::pose_delay(scan.cloud);
  OdometryStep step = step_at(poses, scan.time + delay, voxel_size);
  step.time = scan.time;
  step.pose_delay = delay;
  return step;
}

/// For a Localizer: makes a result of `step_at` the motion since the one before. `noise` is the standard
/// deviation of that motion per metre of it, in m; in rad it is a tenth of that.
inline OdometryStep motion_since(const OdometryStep& previous, OdometryStep step, double noise = 0.02) {
  detail::require(noise >= 0 && std::isfinite(noise), "the noise must be finite, and not negative");
  step.T_previous_sensor = previous.T_world_sensor.inverse() * step.T_world_sensor;
  const double sigma = noise * step.T_previous_sensor.translation().norm();
  const double angle = sigma / detail::KnownPoseTuning::lever;
  step.covariance.diagonal() += Vector6{{sigma, sigma, sigma, angle, angle, angle}}.cwiseAbs2();
  return step;
}

}  // namespace wayscan
