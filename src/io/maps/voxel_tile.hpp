// A map's voxels: cubes over the raster's cells, in the raster's tiles.
#pragma once

#include <filesystem>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/tiled_grid.hpp"

namespace wayscan::detail {

struct MapVoxel {
  static constexpr std::size_t visit_bits = 32;  ///< later visits share the last

  Point3 mean = Point3::Zero();  ///< of its points, in cells from the tile's corner at height 0
  float intensity = 0;
  std::uint32_t count = 0;
  std::uint32_t visits = 0;  ///< a bit for each that saw it

  static std::uint32_t bit_of(std::size_t visit) { return 1U << std::min(visit, visit_bits - 1); }

  /// The bits of the same visits, when so many others come before them.
  static std::uint32_t later_by(std::uint32_t bits, std::size_t others) {
    const std::uint64_t moved = std::uint64_t{bits} << std::min(others, visit_bits);
    return static_cast<std::uint32_t>(moved) | (moved >> visit_bits != 0 ? bit_of(visit_bits) : 0);
  }

  [[nodiscard]] Cell cell() const {
    return {floor_to_int(mean.x()), floor_to_int(mean.y()), floor_to_int(mean.z())};
  }
};

using VoxelTile = std::vector<MapVoxel>;

/// Adds up the voxels of one tile, in any order.
class VoxelSum {
 public:
  void add(std::span<const MapVoxel> voxels);
  void add(const MapVoxel& voxel) { add({&voxel, 1}); }

  /// Row by row from the lowest y, and upward in each cell. This empties the sum.
  VoxelTile take();

 private:
  void join_halves();

  VoxelTable table_;
  VoxelTile voxels_;
};

/// The voxels' means in the map's frame, with their intensities.
PointCloud to_points(const VoxelTile& tile, TileIndex index, double cell_size);

/// Takes voxels in the order of VoxelSum. Means are rounded to a 32nd of a cell.
void write_voxel_tile(const std::filesystem::path& folder, TileIndex index, const VoxelTile& tile);

/// Throws FileError for a tile that is missing, damaged, or in another's place.
VoxelTile read_voxel_tile(const std::filesystem::path& folder, TileIndex index);

}  // namespace wayscan::detail
