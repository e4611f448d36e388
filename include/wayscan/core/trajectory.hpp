#pragma once

#include <algorithm>
#include <vector>

#include "wayscan/core/error.hpp"
#include "wayscan/core/pose.hpp"

namespace wayscan {

/// Poses T_world_body in order, with optional stamps.
struct Trajectory {
  std::vector<Pose3> poses{};
  std::vector<double> times{};  ///< s, when each holds; empty or as many as `poses`

  [[nodiscard]] std::size_t size() const { return poses.size(); }
  [[nodiscard]] bool empty() const { return poses.empty(); }
  [[nodiscard]] bool has_time() const { return !times.empty(); }

  void push_back(double time, const Pose3& pose) {
    times.push_back(time);
    poses.push_back(pose);
  }

  /// The pose at `time`, interpolated at a constant twist. The stamps must not go back. Throws outside them.
  [[nodiscard]] Pose3 at(double time) const {
    detail::require(has_time() && times.size() == size(), "the trajectory needs one stamp per pose");
    detail::require(time >= times.front() && time <= times.back(), "the time is outside the trajectory");
    const auto after = static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin());
    if (after == size()) return poses.back();
    const std::size_t before = after - 1;
    return interpolate(poses[before], poses[after], (time - times[before]) / (times[after] - times[before]));
  }

  /// The distance travelled up to each pose, in m.
  [[nodiscard]] std::vector<double> distances() const {
    std::vector<double> result(size(), 0.0);
    for (std::size_t i = 1; i < size(); ++i) {
      result[i] = result[i - 1] + (poses[i].translation() - poses[i - 1].translation()).norm();
    }
    return result;
  }

  [[nodiscard]] double length() const { return empty() ? 0.0 : distances().back(); }
};

/// The mean direction of travel in the body's own frame: x for a LiDAR on a car, and z for a camera. It is
/// shorter than 1 if the direction varies, or if the path is under a metre long.
inline Vector3 travel_direction(const Trajectory& trajectory) {
  Vector3 sum = Vector3::Zero();
  for (std::size_t i = 1; i < trajectory.size(); ++i)
    sum += (trajectory.poses[i - 1].inverse() * trajectory.poses[i]).translation();
  return sum / std::max(trajectory.length(), 1.0);
}

/// The trajectory in a world frame that is its own first pose.
inline Trajectory from_first_pose(Trajectory trajectory) {
  if (trajectory.empty()) return trajectory;
  const Pose3 T_first_world = trajectory.poses.front().inverse();
  for (Pose3& pose : trajectory.poses) pose = T_first_world * pose;
  return trajectory;
}

/// The trajectory of sensor b as sensor a on the same body would report it: T_a_b * pose * T_b_a.
inline Trajectory in_sensor_frame(Trajectory of_b, const Pose3& T_a_b) {
  const Pose3 T_b_a = T_a_b.inverse();
  for (Pose3& pose : of_b.poses) pose = T_a_b * pose * T_b_a;
  return of_b;
}

}  // namespace wayscan
