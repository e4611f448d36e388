#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "wayscan/cloud/local_shape.hpp"
#include "wayscan/core/detail/random.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

struct GroundOptions {
  double max_range = 25;          ///< m; further out, roads are seldom one plane
  double tolerance = 0.15;        ///< m, from the plane to a point that supports it
  double max_tilt = radians(25);  ///< between the ground's normal and the sensor's z axis
  double min_support = 0.1;       ///< share of the points below the sensor and in range
  int iterations = 100;
  std::uint64_t seed = 1;
};

/// The ground under a sensor that is at its cloud's origin.
struct GroundPlane {
  Vector3 normal = Vector3::UnitZ();  ///< up, in the sensor's frame
  double sensor_height = 0;           ///< m

  [[nodiscard]] double height_of(const Point3& point) const {
    return normal.dot(point.cast<double>()) + sensor_height;
  }

  /// T_ground_sensor, which rectifies a scan: the smallest turn that levels the ground, put at z = 0.
  [[nodiscard]] Pose3 rectification() const {
    return {{1 + normal.z(), normal.y(), -normal.x(), 0}, {0, 0, sensor_height}};
  }
};

/// RANSAC on the points below the sensor, then least squares. Planes are ranked by their inliers, since a
/// mean distance would be swayed by everything that is not ground. Empty if no plane has enough support.
inline std::optional<GroundPlane> fit_ground_plane(const PointCloud& cloud,
                                                   const GroundOptions& options = {}) {
  detail::require_positive(options.tolerance, "the ground tolerance");
  std::vector<Point3> low;
  std::ranges::copy_if(cloud.points, std::back_inserter(low), [&](const Point3& point) {
    return point.z() < 0 && point.squaredNorm() < options.max_range * options.max_range;
  });
  if (low.size() < 10) return std::nullopt;

  const auto through = [](const Vector3& point, const Vector3& normal) {
    const Vector3 up = normal.z() < 0 ? Vector3(-normal) : normal;
    return GroundPlane{up, -up.dot(point)};
  };
  const auto supports = [&](const GroundPlane& plane, const Point3& point) {
    return std::abs(plane.height_of(point)) < options.tolerance;
  };

  detail::Random random(options.seed);
  const auto draw = [&] { return low[random.index(low.size())]; };
  std::vector<Point3> voters(400);  // enough to rank planes
  std::ranges::generate(voters, draw);

  std::optional<GroundPlane> best;
  auto best_votes = static_cast<std::ptrdiff_t>(options.min_support * static_cast<double>(voters.size()));
  for (int i = 0; i < options.iterations; ++i) {
    const std::array<Point3, 3> corners{draw(), draw(), draw()};
    const Vector3 normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).cast<double>();
    const GroundPlane plane = through(corners[0].cast<double>(), normal.normalized());
    if (plane.normal.z() < std::cos(options.max_tilt) || plane.sensor_height <= 0) continue;
    const auto votes =
        std::ranges::count_if(voters, [&](const Point3& point) { return supports(plane, point); });
    if (votes > best_votes) {
      best = plane;
      best_votes = votes;
    }
  }

  for (int pass = 0; best && pass < 2; ++pass) {
    ShapeFitter<3> fitter;
    for (const Point3& point : low) {
      if (supports(*best, point)) fitter.add(point);
    }
    const LocalShape<3> shape = fitter.fit();
    best = through(shape.mean, shape.normal());
  }
  return best;
}

}  // namespace wayscan
