#pragma once

#include <cstddef>

namespace wayscan::detail {

/// The sizes that odometry and the methods built on it share. Most are multiples of the voxel size.
struct Scales {
  static constexpr double road_voxel = 1;       // m, where nothing says otherwise
  static constexpr double point_spacing = 0.5;  // voxels, in maps: a surface has a few points in each voxel
  static constexpr double image_cell = 0.5;     // voxels, for phase correlation: one cell per such point
  static constexpr double coarse_voxel = 3;     // voxels: they reach further, and span the gaps between rings
  static constexpr double cells_per_voxel = 5;  // of a raster or a written cloud: 0.2 m on roads
  static constexpr std::size_t least_points = 30;  // a thinned scan with fewer is not matched
};

}  // namespace wayscan::detail
