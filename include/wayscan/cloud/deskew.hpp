// Corrections of a raw sweep, in the sensor's frame.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "wayscan/cloud/detail/point_kernels.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

/// Moves each point to where the sensor would have seen it at time 0, given the sensor's constant
/// `velocity` (a tangent per second, in its own frame). A cloud without times stays as it is.
inline void deskew(PointCloud& cloud, const Vector6& velocity) {
  detail::require_aligned_fields(cloud);
  if (cloud.has_time())
    detail::move_by_twist(cloud.points, cloud.times, velocity.cast<float>(), cloud.points);
}

/// How a sensor moved within a sweep, at evenly spaced times.
struct SweepPath {
  double first = 0;             ///< s, of the first pose, on the clock of the points' times
  double last = 0;              ///< s
  std::vector<Pose3f> poses{};  ///< each in the sensor's frame at time 0

  [[nodiscard]] bool empty() const { return poses.empty(); }
  [[nodiscard]] double time_of(std::size_t pose) const {
    return std::lerp(first, last, static_cast<double>(pose) / static_cast<double>(poses.size() - 1));
  }
};

/// As `deskew`, along a path whose poses should be under 3 degrees apart. Its ends are carried on.
inline void deskew_along(PointCloud& cloud, const SweepPath& path) {
  detail::require_aligned_fields(cloud);
  detail::require(path.poses.size() > 1 && path.last > path.first, "a sweep's path needs two poses in order");
  if (!cloud.has_time()) return;
  using Rows = Matrix<4, 4, float>;  // with a column per SIMD vector
  std::vector<Rows> knots(path.poses.size());
  std::ranges::transform(path.poses, knots.begin(), [](const Pose3f& pose) { return pose.matrix(); });
  const auto segments = static_cast<float>(knots.size() - 1);
  const auto first = static_cast<float>(path.first);
  const float per_second = segments / static_cast<float>(path.last - path.first);
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const float at = (cloud.times[i] - first) * per_second;
    const auto knot = static_cast<std::size_t>(at > 0 ? std::min(at, segments - 1) : 0);
    Point3& point = cloud.points[i];
    const auto moved = [&](const Rows& pose) -> Eigen::Vector4f {
      return pose.col(0) * point.x() + pose.col(1) * point.y() + pose.col(2) * point.z() + pose.col(3);
    };
    const Eigen::Vector4f before = moved(knots[knot]);
    const Eigen::Vector4f between =
        before + (at - static_cast<float>(knot)) * (moved(knots[knot + 1]) - before);
    point = {between.x(), between.y(), between.z()};
  }
}

/// Corrects a bias of the beams' elevation: each point rises by `angle`, at the same range and azimuth.
inline void offset_elevation(PointCloud& cloud, double angle) {
  if (angle != 0) detail::raise_elevation(cloud.points, static_cast<float>(angle));
}

/// How a spinning sensor sweeps.
struct Spin {
  double period = 0.1;        ///< s per turn
  double start_azimuth = pi;  ///< where a sweep begins; most begin behind the sensor
  bool clockwise = true;      ///< seen from above
};

/// Gives each point the time that its azimuth implies, from -period / 2 to period / 2.
inline void set_times_from_azimuth(PointCloud& cloud, const Spin& spin = {}) {
  detail::require_positive(spin.period, "the spin period");
  const auto turns_per_radian = static_cast<float>((spin.clockwise ? -1 : 1) / (2 * pi));
  const auto start = static_cast<float>(spin.start_azimuth);
  cloud.times.resize(cloud.size());
  detail::time_by_azimuth(cloud.points, {start, turns_per_radian, static_cast<float>(spin.period)},
                          cloud.times);
}

}  // namespace wayscan
