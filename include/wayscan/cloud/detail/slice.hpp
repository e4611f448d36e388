// A 2D scanner's flat clouds.
#pragma once

#include <array>
#include <cmath>
#include <span>

#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// Whether all returns lie in the plane z = 0, as a 2D scanner's do.
inline bool is_slice(std::span<const Point3> points) {
  constexpr float thickness = 0.01F;  // m, to each side
  bool any = false;
  for (const Point3& point : points) {
    if (std::abs(point.z()) > thickness && point.allFinite()) return false;
    any = any || point.squaredNorm() > 0;
  }
  return any;
}

/// Makes a slice a solid scene for the methods that work on surfaces: each return becomes a strip of wall,
/// and a patch of floor lies under the sensor. The floor travels with it, and so fixes height and tilt alone.
inline void extrude(PointCloud& slice, double voxel_size) {
  constexpr float wall_step = 0.25F;   // voxels
  constexpr float beam_step = 0.02F;   // rad: a range image needs returns close above and below
  constexpr float floor_depth = 1.5F;  // voxels: too low to be part of a wall's plane
  constexpr int floor_reach = 6;       // half voxels
  const auto voxel = static_cast<float>(voxel_size);
  const std::size_t returns = slice.size();
  for (std::size_t i = 0; i < returns; ++i) {
    const Point3 point = slice.points[i];
    const float beam = std::min(beam_step * point.norm(), 2 * wall_step * voxel);
    for (const float rise : {wall_step * voxel, -wall_step * voxel, beam, -beam}) {
      slice.points.emplace_back(point.x(), point.y(), rise);
      if (slice.has_time()) slice.times.push_back(slice.times[i]);
    }
  }
  for (int x = -floor_reach; x <= floor_reach; ++x) {
    for (int y = -floor_reach; y <= floor_reach; ++y)
      slice.points.emplace_back(voxel *
                                Point3(static_cast<float>(x) / 2, static_cast<float>(y) / 2, -floor_depth));
  }
  if (slice.has_time()) slice.times.resize(slice.size());
  slice.intensities.clear();
}

/// For a raster, whose obstacles must stand on ground: the slice with a floor `depth` m under its beams.
inline PointCloud with_floor(const PointCloud& slice, double cell_size, double depth) {
  const auto spacing = static_cast<float>(3 * cell_size);
  PointCloud scene{.points = slice.points};
  for (const Point3& point : slice.points) {
    const float range = point.norm();
    for (int step = 0; static_cast<float>(step) * spacing < range; ++step) {
      const Point3 along = point * (1 - static_cast<float>(step) * spacing / range);
      scene.points.emplace_back(along.x(), along.y(), static_cast<float>(-depth));
    }
  }
  return scene;
}

}  // namespace wayscan::detail
