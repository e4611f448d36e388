#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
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

namespace detail {

/// RANSAC for planes among points around a sensor. Every normal points toward the sensor.
class PlaneRansac {
 public:
  /// A point supports a plane that is nearer than `tolerance` m.
  PlaneRansac(double tolerance, int trials, std::uint64_t seed)
      : tolerance_(tolerance), trials_(trials), random_(seed) {}

  const Point3& draw(std::span<const Point3> points) { return points[random_.index(points.size())]; }

  [[nodiscard]] bool supports(const GroundPlane& plane, const Point3& point) const {
    return std::abs(plane.height_of(point)) < tolerance_;
  }

  /// Of the `allowed` planes through three of the points, the one that most voters support, if more than
  /// `votes_to_beat` do.
  template <class Allowed>
  std::optional<GroundPlane> best_plane(std::span<const Point3> points, std::span<const Point3> voters,
                                        std::ptrdiff_t votes_to_beat, Allowed allowed) {
    std::optional<GroundPlane> best;
    for (int trial = 0; trial < trials_; ++trial) {
      std::array<Vector3, 3> corners;
      for (Vector3& corner : corners) corner = draw(points).cast<double>();
      const Vector3 normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
      const GroundPlane plane = facing_sensor(corners[0], normal.normalized());
      if (!allowed(plane)) continue;
      const auto votes =
          std::ranges::count_if(voters, [&](const Point3& point) { return supports(plane, point); });
      if (votes > votes_to_beat) {
        best = plane;
        votes_to_beat = votes;
      }
    }
    return best;
  }

  /// By least squares on the points that support it.
  [[nodiscard]] GroundPlane refitted(const GroundPlane& plane, std::span<const Point3> points) const {
    ShapeFitter<3> fitter;
    for (const Point3& point : points) {
      if (supports(plane, point)) fitter.add(point);
    }
    const LocalShape<3> shape = fitter.fit();
    return facing_sensor(shape.mean, shape.normal());
  }

 private:
  static GroundPlane facing_sensor(const Vector3& point, const Vector3& normal) {
    const Vector3 toward = normal.dot(point) < 0 ? normal : Vector3(-normal);
    return {toward, -toward.dot(point)};
  }

  double tolerance_;
  int trials_;
  Random random_;
};

}  // namespace detail

/// RANSAC on the points below the sensor, then least squares. Planes are ranked by their inliers, since a
/// mean distance would be swayed by everything that is not ground. Empty if no plane has enough support.
inline std::optional<GroundPlane> fit_ground_plane(const PointCloud& cloud,
                                                   const GroundOptions& options = {}) {
  constexpr std::size_t least_points = 10;  // any three fit a plane, so a few prove nothing
  constexpr std::size_t voter_count = 400;  // enough to rank planes
  detail::require_positive(options.tolerance, "the ground tolerance");
  std::vector<Point3> low;
  std::ranges::copy_if(cloud.points, std::back_inserter(low), [&](const Point3& point) {
    return point.z() < 0 && point.squaredNorm() < options.max_range * options.max_range;
  });
  if (low.size() < least_points) return std::nullopt;

  detail::PlaneRansac ransac(options.tolerance, options.iterations, options.seed);
  std::vector<Point3> voters(voter_count);
  std::ranges::generate(voters, [&] { return ransac.draw(low); });
  const double least_z = std::max(std::cos(options.max_tilt), 0.0);
  const std::optional<GroundPlane> rough = ransac.best_plane(
      low, voters, static_cast<std::ptrdiff_t>(options.min_support * voter_count),
      [&](const GroundPlane& plane) { return plane.normal.z() >= least_z && plane.sensor_height > 0; });
  if (!rough) return std::nullopt;

  // The first fit moves the plane, and so changes which points support it.
  const GroundPlane plane = ransac.refitted(ransac.refitted(*rough, low), low);
  return plane.normal.z() < 0 ? GroundPlane{-plane.normal, -plane.sensor_height} : plane;
}

}  // namespace wayscan
