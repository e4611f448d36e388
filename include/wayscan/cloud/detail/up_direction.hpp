// Which way is up, for a sensor that may be mounted in any way.
#pragma once

#include <span>

#include "wayscan/cloud/ground_plane.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail {

/// A sensor that is tilted less counts as level: its own frame serves, and stays that of its maps.
/// On bumpy ground, a level sensor's first scan shows nearly this much.
inline constexpr double level_tilt = radians(5);

/// T_level_sensor: the smallest turn that takes `up` to z. Upside down, it turns about x, so x stays forward.
inline Pose3 levelling(const Vector3& up) {
  constexpr double upside_down = -0.5;  // z of `up`, at 120 degrees: a sensor on its side is not flipped
  const Vector3 unit = up.normalized();
  if (unit.z() > std::cos(level_tilt)) return {};
  const Pose3 flip = Pose3::from_euler(unit.z() < upside_down ? pi : 0, 0, 0);
  return GroundPlane{flip * unit, 0}.rectification() * flip;
}

/// The large planes of a cloud, by RANSAC, each with its normal toward the sensor.
inline std::vector<GroundPlane> large_planes(std::vector<Point3> points, double tolerance) {
  constexpr std::size_t most_planes = 6;       // the sides of a room
  constexpr int trials = 300;                  // more find smaller planes, and take longer
  constexpr std::ptrdiff_t least_points = 30;  // a few lie on some plane by chance
  // Level beams draw a plane through the sensor.
  const auto off_sensor = [&](const GroundPlane& plane) { return plane.sensor_height > tolerance; };
  PlaneRansac ransac(tolerance, trials, 1);
  std::vector<GroundPlane> planes;
  while (planes.size() < most_planes && std::ssize(points) >= least_points) {
    const std::optional<GroundPlane> best = ransac.best_plane(points, points, least_points - 1, off_sensor);
    if (!best) break;
    planes.push_back(ransac.refitted(*best, points));
    std::erase_if(points, [&](const Point3& point) { return ransac.supports(*best, point); });
  }
  return planes;
}

/// The normal of the likeliest ground in a scan that has one point per half `voxel_size`, or else z.
/// Ground is wide in both directions, hides all behind it, and lies under the sensor more often than not.
/// A room's walls and ceiling are all that too, so indoors only the last tells them from the floor.
inline Vector3 find_up(std::span<const Point3> scan, double voxel_size) {
  constexpr std::size_t samples = 1500;  // more find smaller planes, and take longer
  constexpr double tolerance = 0.15;     // voxels, of a point on a plane
  constexpr double slope = 0.1;          // by which real ground may fall away from its plane
  constexpr double hidden_cost = 30;     // nats, were all points behind the plane
  constexpr double upright_odds = 1.5;   // nats, for a plane that is straight under the sensor
  constexpr double room_width = 3;       // m, standard deviation: a narrower plane may be a wall or a ceiling
  const double upright_cosine = std::cos(radians(50));  // a plane that is tilted less lies under the sensor

  std::vector<Point3> points;
  for (std::size_t i = 0; i < scan.size(); i += stride_for(scan.size(), samples)) points.push_back(scan[i]);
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
