#include "sim/route.hpp"

#include <utility>

namespace wayscan::sim::detail {
namespace {

using Junction = Vector<2, int>;
constexpr double path_spacing = 0.25;  // m

/// Every route starts eastward from the middle of town, and first goes round the block on its left.
std::vector<Vector2> choose_streets(const Roads& roads, const DriveOptions& options, double length) {
  if (options.route == Route::highway)
    return {{roads.highway_start(), 0}, {roads.highway_start() + length, 0}};
  std::vector<Junction> junctions{{1, 2}, {2, 2}, {3, 2}, {3, 3}, {2, 3}, {2, 2}, {3, 2}};
  Random random(options.seed, 4);
  while (options.route != Route::tour && static_cast<double>(junctions.size()) * 60 < length + 120) {
    const Junction ahead = junctions.back() - junctions.end()[-2];
    const std::array<Junction, 4> turns{ahead, ahead, {-ahead.y(), ahead.x()}, {ahead.y(), -ahead.x()}};
    const Junction next = junctions.back() + turns[random.index(turns.size())];
    if (next.minCoeff() >= 0 && next.maxCoeff() < Roads::streets) junctions.push_back(next);
  }
  std::vector<Vector2> corners;
  corners.reserve(junctions.size() + 1);
  for (const Junction& junction : junctions) corners.push_back(roads.junction(junction.x(), junction.y()));
  if (options.route == Route::tour) corners.emplace_back(roads.highway_start() + length, 0);
  return corners;
}

/// Points along the right-hand lane, with the corners rounded off.
std::vector<Vector2> lay_path(const std::vector<Vector2>& corners) {
  std::vector<Vector2> path;
  const auto right_of = [&](std::size_t leg) {
    const Vector2 ahead = (corners[leg + 1] - corners[leg]).normalized();
    return Vector2(ahead.y(), -ahead.x());
  };
  const auto in_lane = [&](std::size_t i) -> Vector2 {
    const Vector2 before = right_of(i == 0 ? 0 : i - 1);
    const Vector2 after = right_of(std::min(i, corners.size() - 2));
    return corners[i] + Roads::lane_width / 2 * (before + after) / (1 + before.dot(after));
  };
  for (std::size_t i = 1; i < corners.size(); ++i) {
    const Vector2 leg = in_lane(i) - in_lane(i - 1);
    const auto pieces = static_cast<int>(leg.norm() / path_spacing);
    for (int k = 0; k < pieces; ++k) path.emplace_back(in_lane(i - 1) + leg * k / pieces);
  }
  for (int pass = 0; pass < 400; ++pass) {  // a Gaussian blur of 3.5 m
    Vector2 before = path.front();
    for (std::size_t i = 1; i + 1 < path.size(); ++i) {
      path[i] = (std::exchange(before, path[i]) + path[i + 1]) / 4 + path[i] / 2;
    }
  }
  return path;
}

/// The speed at each point, in m/s: within the limit, and within what is comfortable in bends and in braking.
std::vector<double> plan_speeds(const Roads& roads, const std::vector<Vector2>& path, Route route,
                                Random& random) {
  const double town_limit = route == Route::walk ? 1.5 : 10.5;
  const double phase = random.uniform(0, 2 * pi);
  std::vector<double> speeds(path.size());
  for (std::size_t i = 0; i < path.size(); ++i) {
    const double limit = path[i].x() > roads.highway_start() - 1 ? 27 : town_limit;
    speeds[i] = limit * (1 + 0.13 * std::sin(static_cast<double>(i) * path_spacing / (5 * limit) + phase));
    if (i == 0 || i + 1 == path.size()) continue;
    const double curvature =
        ((path[i + 1] - path[i]).normalized() - (path[i] - path[i - 1]).normalized()).norm() /
        (path[i + 1] - path[i]).norm();
    speeds[i] = std::min(speeds[i], std::sqrt(2.5 / (curvature + 1e-9)));
  }
  const auto reachable = [&](double from, double rate) {
    return std::sqrt(from * from + 2 * rate * path_spacing);
  };
  for (std::size_t i = 1; i < path.size(); ++i)
    speeds[i] = std::min(speeds[i], reachable(speeds[i - 1], 1.5));
  for (std::size_t i = path.size() - 1; i > 0; --i)
    speeds[i - 1] = std::min(speeds[i - 1], reachable(speeds[i], 2));
  return speeds;
}

/// The car follows the slope, and rocks on its springs.
Pose3 sensor_pose(const Roads& roads, const Vector2& at, const Vector2& ahead, double time) {
  const auto slope = [&](const Vector2& way) {
    return std::atan((roads.height(at + way) - roads.height(at - way)) / 2);
  };
  const auto rocking = [&](double hertz) {
    return std::sin(2 * pi * hertz * time) * std::sin(0.7 * time + hertz);
  };
  return Pose3::from_euler(slope({-ahead.y(), ahead.x()}) + radians(0.3) * rocking(0.9),
                           -slope(ahead) + radians(0.3) * rocking(1.3), std::atan2(ahead.y(), ahead.x()),
                           roads.lift(at, Drive::sensor_height + 0.01 * rocking(1.1)));
}

}  // namespace

Trajectory plan_journey(const Roads& roads, const DriveOptions& options) {
  constexpr double tick = 0.02;  // s
  std::vector<Vector2> path = lay_path(choose_streets(roads, options, options.length + 2 * lead_time * 35));
  Random random(options.seed, 2000 + static_cast<std::uint64_t>(options.day));
  const std::vector<double> speeds = plan_speeds(roads, path, options.route, random);

  // No driver holds the middle of the lane.
  const double phase = random.uniform(0, 2 * pi);
  for (std::size_t i = 0; i < path.size(); ++i) {
    const double along = static_cast<double>(i) * path_spacing;
    path[i] += 0.25 * Vector2(std::sin(along / 31 + phase), std::sin(along / 23 + 2 * phase));
  }

  Trajectory journey;
  double index = 1;
  while (index + 2 < static_cast<double>(path.size())) {
    const auto i = static_cast<std::size_t>(index);
    const double rest = index - static_cast<double>(i);
    const Vector2 piece = path[i + 1] - path[i];
    const Vector2 ahead = (1 - rest) * (path[i + 1] - path[i - 1]) + rest * (path[i + 2] - path[i]);
    const double time = static_cast<double>(journey.size()) * tick - lead_time;
    journey.push_back(time, sensor_pose(roads, path[i] + rest * piece, ahead.normalized(), time + phase));
    index += std::lerp(speeds[i], speeds[i + 1], rest) * tick / piece.norm();
  }
  return journey;
}

Pose3 smooth_pose(const Trajectory& journey, double time) {
  const std::vector<double>& times = journey.times;
  const auto i = static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin() - 1);
  const double u = (time - times.at(i)) / (times.at(i + 1) - times[i]);
  const std::array shares{1 - std::pow(1 - u, 3) / 6, (1 + 3 * u + 3 * u * u - 2 * u * u * u) / 6,
                          u * u * u / 6};
  Pose3 pose = journey.poses.at(i - 1);
  for (std::size_t k = 0; k < shares.size(); ++k)
    pose =
        pose * Pose3::exp(shares[k] * (journey.poses[i + k - 1].inverse() * journey.poses.at(i + k)).log());
  return pose;
}

}  // namespace wayscan::sim::detail
