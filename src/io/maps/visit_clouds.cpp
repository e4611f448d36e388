#include "io/maps/visit_clouds.hpp"

#include "io/maps/voxel_tile.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail {

std::vector<PointCloud> clouds_by_visit(const MapFolder& map, std::size_t most_points) {
  const MapInfo& info = map.info();
  std::vector<PointCloud> clouds;
  if (!info.has_voxels) return clouds;
  const Vector3 origin(info.extent.corner.x(), info.extent.corner.y(), 0);
  std::size_t stride = 1;
  std::size_t points = 0;
  for (const TileIndex index : info.tiles[0]) {
    const VoxelTile tile = read_voxel_tile(map.folder(), index);
    const PointCloud means = to_points(tile, index, info.raster.cell_size);
    for (const Index i : jittered_indices(tile.size(), tile.size() / stride)) {
      for (std::uint32_t visits = tile[i].visits; visits != 0; visits &= visits - 1, ++points) {
        const std::size_t visit = std::countr_zero(visits);
        if (visit >= clouds.size()) clouds.resize(visit + 1, {.origin = origin});
        clouds[visit].points.emplace_back((means.position(i) - origin).cast<float>());
        if (info.has_intensity) clouds[visit].intensities.push_back(means.intensities[i]);
      }
    }
    for (; points > most_points; points /= 2, stride *= 2) {
      for (PointCloud& cloud : clouds)
        select(PointCloud(cloud), jittered_indices(cloud.size(), cloud.size() / 2), cloud);
    }
  }
  return clouds;
}

}  // namespace wayscan::detail
