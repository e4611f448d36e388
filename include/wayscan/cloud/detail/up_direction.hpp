// Which way is up, for a sensor that may be mounted in any way.
#pragma once

#include <array>
#include <span>

#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan::detail {

/// A sensor that is tilted less counts as level: its own frame serves, and stays that of its maps.
inline constexpr double level_tilt = radians(10);

/// T_level_sensor: the smallest turn that takes `up` to z. Upside down, it turns about x, so x stays forward.
inline Pose3 levelling(const Vector3& up) {
  const Vector3 unit = up.normalized();
  if (unit.z() > std::cos(level_tilt)) return {};
  const Pose3 flip = Pose3::from_euler(unit.z() < -0.5 ? pi : 0, 0, 0);
  return GroundPlane{flip * unit, 0}.rectification() * flip;
}

/// The large planes of a cloud, by RANSAC, each with its normal toward the sensor.
inline std::vector<GroundPlane> large_planes(std::vector<Point3> points, double tolerance) {
  constexpr std::size_t most_planes = 6;  // the sides of a room
  constexpr int trials = 300;
  constexpr std::size_t least_points = 30;
  const auto facing_sensor = [](const Vector3& point, const Vector3& normal) {
    const Vector3 toward = normal.dot(point) < 0 ? normal : Vector3(-normal);
    return GroundPlane{toward, -toward.dot(point)};
  };
  Random random(1);
  std::vector<GroundPlane> planes;
  while (planes.size() < most_planes && points.size() >= least_points) {
    const auto on = [&](const GroundPlane& plane) {
      return [=](const Point3& point) { return std::abs(plane.height_of(point)) < tolerance; };
    };
    GroundPlane best;
    std::ptrdiff_t most = least_points - 1;
    for (int trial = 0; trial < trials; ++trial) {
      std::array<Vector3, 3> corners;
      for (Vector3& corner : corners) corner = points[random.index(points.size())].cast<double>();
      const Vector3 normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
      const GroundPlane plane = facing_sensor(corners[0], normal.normalized());
      if (!(plane.sensor_height > tolerance)) continue;  // level beams draw a plane through the sensor
      if (const auto votes = std::ranges::count_if(points, on(plane)); votes > most) {
        best = plane;
        most = votes;
      }
    }
    if (best.sensor_height == 0) break;
    ShapeFitter<3> fitter;
    for (const Point3& point : points) {
      if (on(best)(point)) fitter.add(point);
    }
    planes.push_back(facing_sensor(fitter.fit().mean, fitter.fit().normal()));
    std::erase_if(points, on(best));
  }
  return planes;
}

/// The normal of the likeliest ground in a scan that has one point per half `voxel_size`, or else z.
/// Ground is wide in both directions, hides all behind it, and lies under the sensor more often than not.
/// A room's walls and ceiling are all that too, so indoors only the last tells them from the floor.
inline Vector3 find_up(std::span<const Point3> scan, double voxel_size) {
  constexpr std::size_t samples = 1500;
  constexpr double tolerance = 0.15;    // voxels, of a point on a plane
  constexpr double slope = 0.1;         // by which real ground may fall away from its plane
  constexpr double hidden_cost = 30;    // nats, were all points behind the plane
  constexpr double upright_odds = 1.5;  // nats, for a plane that is straight under the sensor
  constexpr double room_width = 3;      // m, standard deviation: a narrower plane may be a wall or a ceiling
  const double upright_cosine = std::cos(radians(50));

  std::vector<Point3> points;
  for (std::size_t i = 0; i < scan.size(); i += scan.size() / samples + 1) points.push_back(scan[i]);
  Vector3 up = Vector3::UnitZ();
  double best = -std::numeric_limits<double>::infinity();
  for (const GroundPlane& plane : large_planes(points, tolerance * voxel_size)) {
    ShapeFitter<3> on_plane;
    double behind = 0;
    for (const Point3& point : points) {
      const double height = plane.height_of(point);
      if (std::abs(height) < tolerance * voxel_size) on_plane.add(point);
      behind += static_cast<double>(height < -tolerance * voxel_size - slope * point.norm());
    }
    const double width = on_plane.fit().spread[1];
    const bool below = plane.normal.z() > upright_cosine;
    const double hidden = hidden_cost * behind / static_cast<double>(points.size());
    if ((!below && width < room_width) || hidden > upright_odds) continue;
    const double score =
        std::log(static_cast<double>(on_plane.count()) * width) - hidden + (below ? upright_odds : 0);
    if (score > best) {
      best = score;
      up = plane.normal;
    }
  }
  return up;
}

}  // namespace wayscan::detail
