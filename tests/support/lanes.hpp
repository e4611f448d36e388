// Drives of known shapes, and what must hold for any map of lanes.
#pragma once

#include <set>

#include "support/catch.hpp"
#include "support/lines.hpp"
#include "wayscan/lines/lanes.hpp"

namespace wayscan::test {

/// A car whose sensor is 1.75 m over the road. Each call drives on, with a pose every 0.8 m or so.
struct LaneDriver {
  explicit LaneDriver(double x = 0, double y = 0, double yaw = 0, double road = 0)
      : drive{{Pose3::from_euler(0, 0, yaw, {x, y, road + 1.75})}} {}

  /// Backward if `length` is negative.
  LaneDriver& go(double length, double turn = 0, double climb = 0) {
    const int steps = static_cast<int>(std::ceil(std::abs(length) / 0.8));
    const Pose3 step = Pose3::exp((Vector6() << length, 0, climb, 0, 0, turn).finished() / steps);
    for (int i = 0; i < steps; ++i) drive.poses.push_back(drive.poses.back() * step);
    return *this;
  }
  /// To the left if `angle` is positive.
  LaneDriver& turn(double radius, double angle = pi / 2) { return go(radius * std::abs(angle), angle); }
  /// To the left by `aside`, in two arcs that get 40 m further.
  LaneDriver& swerve(double aside) {
    const double angle = 2 * std::atan(aside / 40);
    const double radius = 20 / std::abs(std::sin(angle));
    return turn(radius, angle).turn(radius, -angle);
  }

  Trajectory drive;
};

inline std::vector<Polyline> dashes_along_x(int from, int to, double y) {
  std::vector<Polyline> dashes;
  for (int x = from; x < to; x += 9) dashes.push_back(along_x(x, x + 3, y));
  return dashes;
}

/// Anticlockwise, and closed.
inline std::vector<Vector3> outline_of(const Lane& lane) {
  std::vector<Vector3> ring = lane.right.line.vertices;
  ring.insert(ring.end(), lane.left.line.vertices.rbegin(), lane.left.line.vertices.rend());
  ring.push_back(ring.front());
  return ring;
}

inline double left_of_edge(const Vector3& from, const Vector3& to, const Vector3& point) {
  return (to - from).cross(point - from).z();
}

/// Whether the outline winds once round the pose, anticlockwise, and the lane runs its way.
inline bool lane_holds(const Lane& lane, const Pose3& pose) {
  const Vector3& at = pose.translation();
  const Vector3 across = lane.left.line.closest_point(at) - lane.right.line.closest_point(at);
  if (across.dot(pose.quaternion() * Vector3::UnitY()) <= 0) return false;
  const std::vector<Vector3> ring = outline_of(lane);
  int windings = 0;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    const int upward = static_cast<int>(ring[i].y() > at.y()) - static_cast<int>(ring[i - 1].y() > at.y());
    if (upward * left_of_edge(ring[i - 1], ring[i], at) > 0) windings += upward;
  }
  return windings == 1;
}

/// Whether each pose lies in the lane of the one before it, or in one that closely follows that.
inline bool can_route(std::span<const Lane> lanes, const Trajectory& drive) {
  std::set<std::size_t> open;
  for (std::size_t i = 0; i < lanes.size(); ++i) open.insert(i);
  for (const Pose3& pose : drive.poses) {
    for (int hop = 0; hop < 2; ++hop) {
      for (const std::size_t i : std::set(open))
        open.insert(lanes[i].successors.begin(), lanes[i].successors.end());
    }
    std::erase_if(open, [&](std::size_t i) { return !lane_holds(lanes[i], pose); });
  }
  return !open.empty();
}

inline bool crosses_itself(std::span<const Vector3> ring) {
  const auto straddles = [&](std::size_t a, std::size_t b) {
    return left_of_edge(ring[a - 1], ring[a], ring[b - 1]) * left_of_edge(ring[a - 1], ring[a], ring[b]) <
           -1e-9;
  };
  for (std::size_t a = 1; a < ring.size(); ++a) {
    for (std::size_t b = 1; b < a; ++b) {
      if (straddles(a, b) && straddles(b, a)) return true;
    }
  }
  return false;
}

/// Builds the lanes, and checks that none is folded, and that just those which meet are successors.
inline std::vector<Lane> sound_lanes(const RoadLines& lines, const std::vector<Trajectory>& drives,
                                     const LaneOptions& options = {}) {
  std::vector<Lane> lanes = build_lanes(lines, drives, options);
  for (const Lane& lane : lanes) {
    std::vector<std::size_t> meeting;
    for (std::size_t i = 0; i < lanes.size(); ++i) {
      if (lanes[i].left.line.vertices.front() == lane.left.line.vertices.back() &&
          lanes[i].right.line.vertices.front() == lane.right.line.vertices.back())
        meeting.push_back(i);
    }
    CHECK(lane.successors == meeting);
    CHECK(!crosses_itself(outline_of(lane)));
  }
  return lanes;
}

inline double total_length(std::span<const Lane> lanes) {
  double sum = 0;
  for (const Lane& lane : lanes) sum += (lane.left.line.length() + lane.right.line.length()) / 2;
  return sum;
}

inline std::ptrdiff_t count_forks(std::span<const Lane> lanes) {
  return std::ranges::count_if(lanes, [](const Lane& lane) { return lane.successors.size() > 1; });
}

}  // namespace wayscan::test
