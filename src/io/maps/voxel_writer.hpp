#pragma once

#include <set>

#include "io/maps/voxel_tile.hpp"
#include "wayscan/grid/raster_source.hpp"

namespace wayscan::detail {

using VoxelSums = std::map<TileIndex, VoxelSum>;

/// Adds a cloud's returns to the sums of their tiles.
void sum_voxels(const PointCloud& cloud, const Pose3& T_map_cloud, double cell_size, std::size_t visit,
                VoxelSums& sums);

/// Those of a whole area, in memory.
VoxelSource voxels_in_memory(const PointCloud& cloud, double cell_size);

/// Writes a map's voxels, of which it holds only those around the last scan.
class VoxelWriter {
 public:
  VoxelWriter(std::filesystem::path folder, const RasterOptions& options)
      : folder_(std::move(folder)), options_(options) {}

  void add_scan(const PointCloud& cloud, const Pose3& T_map_sensor, std::size_t visit);
  /// A part of a whole area, in the map's frame. It is held until `write_all`.
  void add_area(const PointCloud& cloud, std::size_t visit);
  void add_tile(TileIndex index, const VoxelTile& tile);
  /// Adds to any tile that came before, and empties the sum.
  void write(TileIndex index, VoxelSum& sum);
  void write_all();
  /// Counts tiles whose files the caller has put in place.
  void adopt(std::span<const TileIndex> tiles) { written_.insert(tiles.begin(), tiles.end()); }
  /// Those that are written.
  [[nodiscard]] const std::set<TileIndex>& tiles() const { return written_; }

  /// Leaves a file for each of the raster's tiles, and no other. Returns false, and leaves none, if nothing
  /// was added.
  bool finish(std::span<const TileIndex> tiles);

 private:
  std::filesystem::path folder_;
  RasterOptions options_;
  VoxelSums sums_;
  std::set<TileIndex> written_;
};

}  // namespace wayscan::detail
