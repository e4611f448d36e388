// The loops of the voxel map that wayscan::core has SIMD kernels for.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/cloud/local_plane.hpp"
#include "wayscan/core/detail/compiled.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// One cache line. Points are stored from the voxel's corner, in 256ths of its side.
struct alignas(64) Voxel {
  static constexpr std::uint32_t capacity = 16;
  static constexpr int steps = 256;

  std::array<std::array<std::uint8_t, capacity>, 3> coordinates{};
  Cell cell{};
  std::uint32_t count = 0;

  /// In steps, from the corner. A point stands for the middle of its step.
  [[nodiscard]] Point3 point(std::uint32_t i) const {
    const auto middle = [&](std::size_t axis) { return static_cast<float>(coordinates[axis][i]) + 0.5F; };
    return {middle(0), middle(1), middle(2)};
  }
};

/// The voxels of a map, and the table that finds them.
struct VoxelStore {
  std::vector<Voxel> voxels;
  VoxelTable table;
};

/// Takes a point to voxel units: anchor + (linear * point + shift). Floats only hold the small part.
struct VoxelPlacement {
  static constexpr float square_reach = 1e12F;  ///< voxels^2; further out, a float is coarser than 16 steps
  static constexpr float last_step = Voxel::steps - 0.001F;  ///< rounding must not reach the next voxel

  Matrix<3, 3, float> linear;
  Point3 shift;
  Cell anchor;
};

/// How a plane is fitted to a covariance whose trace is scaled to 1.
struct PlaneFitting {
  static constexpr float least_points = 4;     ///< any three have a perfect plane
  static constexpr int newton_steps = 5;       ///< enough, unless two eigenvalues are equal
  static constexpr float least_slope = 1e-4F;  ///< bounds a step where they are
  static constexpr float negligible = 1e-12F;  ///< a weight, or the square of a normal before it is scaled
};

namespace plain {

struct PlaceInVoxel {
  Cell cell;
  Point3 rest;  ///< in steps
};

inline std::optional<PlaceInVoxel> place_in_voxel(const Point3& point, const VoxelPlacement& placement,
                                                  float bias) {
  const Point3 at = placement.linear * point + (placement.shift + Point3::Constant(bias));
  if (!(at.squaredNorm() < VoxelPlacement::square_reach)) return std::nullopt;
  PlaceInVoxel place;
  for (int axis = 0; axis < 3; ++axis) {
    const int whole = floor_to_int(at[axis]);
    place.cell[axis] = placement.anchor[axis] + whole;
    place.rest[axis] =
        std::min((at[axis] - static_cast<float>(whole)) * Voxel::steps, VoxelPlacement::last_step);
  }
  return place;
}

/// Adds each finite point whose voxel has room and no point within `min_spacing` (voxel units).
inline void insert_points(VoxelStore& store, std::span<const Point3> points, const VoxelPlacement& placement,
                          float min_spacing) {
  const float square_spacing = min_spacing * min_spacing * Voxel::steps * Voxel::steps;
  for (const Point3& point : points) {
    const auto place = place_in_voxel(point, placement, 0);
    if (!place) continue;
    store.table.reserve(store.voxels.size() + 1);
    IndexSlot& slot = store.table.slot(voxel_key(place->cell));
    if (slot.key == no_key) {
      slot = {voxel_key(place->cell), static_cast<std::uint32_t>(store.voxels.size())};
      store.voxels.push_back({.cell = place->cell});
    }
    Voxel& voxel = store.voxels[slot.index];
    bool fits = voxel.count < Voxel::capacity;
    for (std::uint32_t i = 0; fits && i < voxel.count; ++i)
      fits = (voxel.point(i) - place->rest).squaredNorm() >= square_spacing;
    if (!fits) continue;
    for (int axis = 0; axis < 3; ++axis)
      voxel.coordinates[axis][voxel.count] = static_cast<std::uint8_t>(place->rest[axis]);
    ++voxel.count;
  }
}

/// Gives `plane` the normal and the shape of a covariance with trace 1, whose rows are a, b and c.
inline void shape_plane(Point3 a, Point3 b, Point3 c, LocalPlane& plane) {
  // The eigenvalues solve v^3 - v^2 + minors v - det = 0. Newton's method climbs from 0 to the least.
  const float minors = b.cross(c).x() + c.cross(a).y() + a.cross(b).z();
  const float determinant = a.dot(b.cross(c));
  float least = 0;
  for (int step = 0; step < PlaneFitting::newton_steps; ++step) {
    const float value = ((least - 1) * least + minors) * least - determinant;
    const float slope = std::max((3 * least - 2) * least + minors, PlaneFitting::least_slope);
    least = std::clamp(least - value / slope, 0.0F, 1.0F / 3);
  }
  const auto root = [](float square) { return std::sqrt(std::max(square, 0.0F)); };
  const float half = (1 - least) / 2;
  const float gap = root(half * half - minors + least * (1 - least));
  const auto beyond_thickness = [&](float variance) {
    return std::max((root(variance) - root(least)) / root(half + gap), 0.0F);
  };
  const float vertical = c.z();
  a.x() -= least;
  b.y() -= least;
  c.z() -= least;
  Point3 normal = a.cross(b);
  for (const Point3& other : {b.cross(c), c.cross(a)}) {
    if (other.squaredNorm() >= normal.squaredNorm()) normal = other;
  }
  if (!(normal.squaredNorm() > PlaneFitting::negligible)) return;
  plane.normal = normal / normal.norm();
  plane.planarity = beyond_thickness(half - gap);
  plane.uprightness = beyond_thickness(vertical);
}

/// In steps. `lowest` is the place of the query less half a voxel, which lies in the first of the 8.
inline LocalPlane plane_around(const VoxelStore& store, const PlaceInVoxel& lowest, float radius) {
  const float limit = radius * radius;
  float nearest = limit;
  float count = 0;
  float weight = 0;
  Point3 sum = Point3::Zero();
  std::array<Point3, 3> rows{sum, sum, sum};
  for (int corner = 0; corner < 8; ++corner) {
    const Cell step{corner % 2, corner / 2 % 2, corner / 4};
    const auto& [x, y, z] = lowest.cell;
    const IndexSlot& slot = store.table.slot(voxel_key(x + step[0], y + step[1], z + step[2]));
    if (slot.key == no_key) continue;
    Point3 query = lowest.rest;
    for (int axis = 0; axis < 3; ++axis)
      query[axis] += Voxel::steps * (0.5F - static_cast<float>(step[axis]));
    const Voxel& voxel = store.voxels[slot.index];
    for (std::uint32_t i = 0; i < voxel.count; ++i) {
      const Point3 offset = voxel.point(i) - query;
      const float square = offset.squaredNorm();
      if (square >= limit) continue;
      const float share = (1 - square / limit) * (1 - square / limit);
      nearest = std::min(nearest, square);
      count += 1;
      weight += share;
      sum += share * offset;
      for (int axis = 0; axis < 3; ++axis) rows[axis] += share * offset[axis] * offset;
    }
  }
  weight = std::max(weight, PlaneFitting::negligible);
  LocalPlane plane{.offset = sum / weight, .nearest = std::sqrt(nearest)};
  for (int axis = 0; axis < 3; ++axis) rows[axis] = rows[axis] / weight - plane.offset[axis] * plane.offset;
  const float trace = rows[0].x() + rows[1].y() + rows[2].z();
  if (count >= PlaneFitting::least_points && trace > 1)
    shape_plane(rows[0] / trace, rows[1] / trace, rows[2] / trace, plane);
  return plane;
}

/// Fits a plane to the points within `radius` (voxel units) in the 8 voxels around each query.
/// A point at distance d weighs (1 - d^2 / radius^2)^2, so the plane changes smoothly with the query.
inline void fit_planes(const VoxelStore& store, std::span<const Point3> queries,
                       const VoxelPlacement& placement, float radius, float voxel_size,
                       std::span<LocalPlane> planes) {
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const auto lowest = place_in_voxel(queries[i], placement, -0.5F);
    planes[i] = lowest ? plane_around(store, *lowest, radius * Voxel::steps)
                       : LocalPlane{.nearest = radius * Voxel::steps};
    planes[i].offset *= voxel_size / Voxel::steps;
    planes[i].nearest *= voxel_size / Voxel::steps;
  }
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* insert_points = &plain::insert_points;
WAYSCAN_REPLACEABLE auto* fit_planes = &plain::fit_planes;

}  // namespace wayscan::detail
