// Small worlds with known truth.
#pragma once

#include "wayscan/core/trajectory.hpp"
#include "wayscan/sim/detail/scene.hpp"

namespace wayscan::test {

using detail::Random;
using sim::detail::Scene;
using sim::detail::Solid;

/// T_world_sensor at any time.
using Path = std::function<Pose3(double)>;

inline Vector3 random_vector(Random& random, double size) {
  return {random.uniform(-size, size), random.uniform(-size, size), random.uniform(-size, size)};
}

inline PointCloud random_cloud(std::uint64_t seed, std::size_t count, double size) {
  Random random(seed);
  PointCloud cloud;
  for (std::size_t i = 0; i < count; ++i)
    cloud.points.emplace_back(random_vector(random, size).cast<float>());
  return cloud;
}

inline double metres_between(const Pose3& a, const Pose3& b) {
  return (a.translation() - b.translation()).norm();
}
inline double degrees_between(const Pose3& a, const Pose3& b) { return degrees((a.inverse() * b).angle()); }

/// A car's sensor at (x, y), 1.75 m above the ground.
inline Pose3 car_at(double x, double y = 0, double yaw = 0) {
  return Pose3::from_euler(0, 0, yaw, {x, y, 1.75});
}

inline Solid box(const Vector3& low, const Vector3& high) {
  return {.centre = (low + high) / 2, .half_size = (high - low) / 2};
}

inline Scene flat_ground() { return {{box({-1e5, -1e5, -1}, {1e5, 1e5, 0})}}; }

/// Houses and poles on both sides of the x axis, from -100 m to `length`.
inline Scene street(std::uint64_t seed = 1, double length = 300) {
  Scene scene = flat_ground();
  Random random(seed);
  for (const double side : {-1.0, 1.0}) {
    for (double x = -100; x < length;) {
      const Vector3 half{random.uniform(3, 8), random.uniform(3, 6), random.uniform(2.5, 7)};
      const Vector3 centre(x + half.x(), side * (half.y() + random.uniform(9, 16)), half.z());
      scene.solids.push_back({.centre = centre, .half_size = half, .yaw = random.normal(0.1)});
      scene.solids.push_back({Solid::Shape::cylinder, {x, side * 7.5, 3}, {0.12, 0.12, 3}});
      x += 2 * half.x() + random.uniform(2, 9);
    }
  }
  return scene;
}

/// Flat ground between two endless walls along x.
inline Scene corridor(double half_width = 6) {
  Scene scene = flat_ground();
  scene.solids.push_back(box({-1e4, half_width, 0}, {1e4, half_width + 1, 6}));
  scene.solids.push_back(box({-1e4, -half_width - 1, 0}, {1e4, -half_width, 6}));
  return scene;
}

/// 6 x 6 x 2.7 m around the z axis, with a cupboard and a desk.
inline Scene room() {
  return {{box({-4, -4, -1}, {4, 4, 0}), box({-4, -4, 2.7}, {4, 4, 3}), box({3, -4, 0}, {4, 4, 3}),
           box({-4, -4, 0}, {-3, 4, 3}), box({-4, 3, 0}, {4, 4, 3}), box({-4, -4, 0}, {4, -3, 3}),
           box({2.4, 0.5, 0}, {3, 2, 2}), box({-3, -3, 0}, {-1.4, -2.2, 0.75})}};
}

/// Few enough rays for quick tests.
inline sim::Lidar small_lidar(double sweep_time = 0) {
  return {
      .beams = 32, .columns = 900, .lowest = radians(-22), .highest = radians(9), .sweep_time = sweep_time};
}

inline Scan scan_at(const Scene& scene, const Path& path, double time,
                    const sim::Lidar& lidar = small_lidar()) {
  const auto seed = static_cast<std::uint64_t>(1000 * std::abs(time));
  return {time, sim::detail::sweep(scene, lidar, path, time, seed).cloud};
}

inline PointCloud cloud_at(const Scene& scene, const Pose3& pose, std::uint64_t seed = 1) {
  return sim::detail::sweep(
             scene, small_lidar(), [&](double) { return pose; }, 0, seed)
      .cloud;
}

}  // namespace wayscan::test
