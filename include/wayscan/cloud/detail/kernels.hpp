// The vectorized loops of cloud/. Each call runs the best version for the processor.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/cloud/local_plane.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// One cache line. Points are stored from the voxel's corner, in 256ths of its side.
struct alignas(64) Voxel {
  static constexpr std::uint32_t capacity = 16;
  static constexpr int steps = 256;

  std::array<std::array<std::uint8_t, capacity>, 3> coordinates{};
  Cell cell{};
  std::uint32_t count = 0;
};

/// The voxels of a map, and the table that finds them.
struct VoxelStore {
  std::vector<Voxel> voxels;
  VoxelTable table;
};

/// Takes a point to voxel units: anchor + (linear * point + shift). Floats only hold the small part.
struct VoxelPlacement {
  Matrix<3, 3, float> linear;
  Point3 shift;
  Cell anchor;
};

struct KeyGrid {
  float cells_per_metre;
  float min_square_range;  ///< m^2
  float max_square_range;  ///< m^2, finite
};

inline constexpr std::size_t key_batch = 1024;

/// Keys for at most `key_batch` points. Points out of range or not finite are left out, as is one in the
/// same cell as the point before it. Returns how many remain.
std::size_t distinct_voxel_keys(std::span<const Point3> points, const KeyGrid& grid,
                                std::span<VoxelKey, key_batch> keys, std::span<Index, key_batch> indices);

/// out[i] = exp(twist * times[i]) * points[i], for turns of up to pi. It may work in place.
void move_by_twist(std::span<const Point3> points, std::span<const float> times,
                   const Vector<6, float>& twist, std::span<Point3> out);

/// Raises every point's elevation by `angle`, keeping its range and azimuth.
void raise_elevation(std::span<Point3> points, float angle);

/// Adds each finite point whose voxel has room and no point within `min_spacing` (voxel units).
void insert_points(VoxelStore& store, std::span<const Point3> points, const VoxelPlacement& placement,
                   float min_spacing);

/// Fits a plane to the points within `radius` (voxel units) in the 8 voxels around each query.
/// A point at distance d weighs (1 - d^2 / radius^2)^2, so the plane changes smoothly with the query.
void fit_planes(const VoxelStore& store, std::span<const Point3> queries, const VoxelPlacement& placement,
                float radius, float voxel_size, std::span<LocalPlane> planes);

}  // namespace wayscan::detail
