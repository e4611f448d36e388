// From poses to tracks: what is left of a drive without standing, reversing and jumping.
#pragma once

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/lines/detail/lane_network.hpp"

namespace wayscan::detail::lane_map {

struct LaneTrackConstants {
  static constexpr double least_step = 0.5;     ///< m; a shorter one may be the jitter of standing still
  static constexpr double longest_step = 20;    ///< m; a longer gap may hide a bend
  static constexpr std::size_t lookahead = 60;  ///< steps, which is enough to back up by 15 m and return
  /// Half of a vehicle's steps are within 10 degrees of its axis: KITTI's within 1, a hand's only within 50.
  static constexpr double vehicle_cosine = 0.985;
  /// A step forward is within 40 degrees, as that of a sensor far ahead of the axle is in the tightest turn.
  static constexpr double forward_cosine = 0.766;
  static constexpr double shortest = 10;     ///< m; a shorter track is a manoeuvre
  static constexpr double overhang = 1;      ///< m beyond each end, so that the end poses lie within the lane
  static constexpr int rounding_passes = 2;  ///< a blur of 1 m, which cuts a turn of 5 m radius by 0.1 m
};

inline std::vector<Pose3> moving_poses(const Trajectory& drive) {
  std::vector<Pose3> poses;
  for (const Pose3& pose : drive.poses) {
    if (!pose.matrix().allFinite()) continue;
    if (poses.empty() ||
        (pose.translation() - poses.back().translation()).head<2>().norm() >= LaneTrackConstants::least_step)
      poses.push_back(pose);
  }
  return poses;
}

/// The way that a body mostly moves, in its own frame. There is none unless it keeps to that, as wheels do.
inline std::optional<Vector3> vehicle_axis(std::span<const Pose3> poses) {
  std::vector<Vector3> steps;
  Vector3 axis = Vector3::Zero();
  for (std::size_t i = 1; i < poses.size(); ++i)
    axis += steps.emplace_back((poses[i - 1].inverse() * poses[i]).translation().normalized());
  if (steps.empty()) return std::nullopt;
  axis.normalize();
  std::vector<double> cosines;
  cosines.reserve(steps.size());
  for (const Vector3& step : steps) cosines.push_back(std::abs(step.dot(axis)));
  if (quantile(std::span(cosines), 0.5) < LaneTrackConstants::vehicle_cosine) return std::nullopt;
  return axis;
}

/// The first pose after `from` that lies ahead of it and faces the same way, or else `from`.
inline std::size_t next_forward(std::span<const Pose3> poses, std::size_t from, const Vector3& axis) {
  using C = LaneTrackConstants;
  for (std::size_t to = from + 1; to < std::min(poses.size(), from + C::lookahead); ++to) {
    const Vector3 step = poses[to].translation() - poses[from].translation();
    const auto faces = [&](const Pose3& pose) {
      return step.dot(pose.quaternion() * axis) > C::forward_cosine * step.norm();
    };
    const double length = step.head<2>().norm();
    if (length >= C::least_step && length <= C::longest_step && faces(poses[from]) && faces(poses[to]))
      return to;
  }
  return from;
}

/// Evenly spaced, from end to end.
inline std::vector<Vector3> resampled(const Polyline& line, double spacing) {
  const double pieces = std::max(std::round(line.length() / spacing), 1.0);
  const double step = line.length() / pieces;
  std::vector<Vector3> points;
  double passed = 0;
  for (std::size_t i = 1; i < line.vertices.size(); ++i) {
    const Vector3 edge = line.vertices[i] - line.vertices[i - 1];
    const auto due = [&] { return static_cast<double>(points.size()); };
    while (due() < pieces && due() * step < passed + edge.norm())
      points.emplace_back(line.vertices[i - 1] + (due() * step - passed) * edge.normalized());
    passed += edge.norm();
  }
  points.push_back(line.vertices.back());
  return points;
}

inline Track track_along(Polyline path) {
  using C = LaneTrackConstants;
  std::vector<Vector3>& ends = path.vertices;
  ends.front() += C::overhang * (ends[0] - ends[1]).normalized();
  ends.back() += C::overhang * (ends.back() - ends[ends.size() - 2]).normalized();
  std::vector<Vector3> points = resampled(path, LaneConstants::spacing);
  round_off(points, C::rounding_passes);
  Track track;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Vector3 chord = points[std::min(i + 1, points.size() - 1)] - points[i == 0 ? 0 : i - 1];
    track.push_back({points[i], chord.head<2>().normalized()});
  }
  return track;
}

/// At the height of the poses.
inline std::vector<Track> tracks_of(const Trajectory& drive) {
  const std::vector<Pose3> poses = moving_poses(drive);
  const std::optional<Vector3> axis = vehicle_axis(poses);
  std::vector<Track> tracks;
  Polyline path;
  for (std::size_t i = 0; axis && i < poses.size();) {
    path.vertices.push_back(poses[i].translation());
    const std::size_t next = next_forward(poses, i, *axis);
    if (next == i) {
      if (path.length() >= LaneTrackConstants::shortest) tracks.push_back(track_along(path));
      path.vertices.clear();
    }
    i = std::max(next, i + 1);
  }
  return tracks;
}

}  // namespace wayscan::detail::lane_map
