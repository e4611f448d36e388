#include "io/maps/voxel_writer.hpp"

#include "io/maps/layout.hpp"
#include "wayscan/grid/detail/raster_drawer.hpp"

namespace wayscan::detail {

void sum_voxels(const PointCloud& cloud, const Pose3& T_map_cloud, double cell_size, std::size_t visit,
                VoxelSums& sums) {
  constexpr double farthest_cell = 1e9;             // from the origin; its index must fit an int
  constexpr float last_place = tile_cells - 1e-3F;  // rounding must not reach the next tile
  constexpr float greatest_intensity = 1e9F;        // more counts as none, as in the raster
  require_aligned_fields(cloud);
  const Matrix3 turn = T_map_cloud.rotation() / cell_size;
  const Vector3 shift = T_map_cloud * cloud.origin / cell_size;
  TileIndex recent;
  VoxelTile run;  // of points that follow each other in that tile
  const auto end_run = [&] {
    if (!run.empty()) sums[recent].add(run);
    run.clear();
  };
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector3 cells = turn * cloud.points[i].cast<double>() + shift;
    if (!(cells.array().abs() < farthest_cell).all() || cells.isZero(0)) continue;
    const TileIndex index = TileIndex::of_cell(floor_to_int(cells.x()), floor_to_int(cells.y()));
    if (index != recent) end_run();
    recent = index;
    Point3 mean = (cells - tile_cells * Vector3(index.x, index.y, 0)).cast<float>();
    mean.head<2>() = mean.head<2>().cwiseMin(last_place);
    const float intensity = cloud.has_intensity() ? cloud.intensities[i] : 0;
    run.push_back(
        {mean, std::abs(intensity) < greatest_intensity ? intensity : 0, 1, MapVoxel::bit_of(visit)});
  }
  end_run();
}

VoxelSource voxels_in_memory(const PointCloud& cloud, double cell_size) {
  VoxelSums sums;
  sum_voxels(cloud, {}, cell_size, 0, sums);
  const auto tiles = std::make_shared<std::map<TileIndex, PointCloud>>();
  VoxelSource source{{}, [tiles](TileIndex index) { return tiles->at(index); }};
  for (auto& [index, sum] : sums) {
    source.tiles.push_back(index);
    tiles->emplace(index, to_points(sum.take(), index, cell_size));
  }
  return source;
}

void VoxelWriter::add_scan(const PointCloud& cloud, const Pose3& T_map_sensor, std::size_t visit) {
  sum_voxels(cloud, T_map_sensor, options_.cell_size, visit, sums_);
  for (auto tile = sums_.begin(); tile != sums_.end();) {
    const bool far = is_left_behind(tile->first, T_map_sensor.translation(), options_);
    if (far) write(tile->first, tile->second);
    tile = far ? sums_.erase(tile) : std::next(tile);
  }
}

void VoxelWriter::add_area(const PointCloud& cloud, std::size_t visit) {
  sum_voxels(cloud, {}, options_.cell_size, visit, sums_);
}

void VoxelWriter::add_tile(TileIndex index, const VoxelTile& tile) {
  VoxelSum sum;
  sum.add(tile);
  write(index, sum);
}

void VoxelWriter::write(TileIndex index, VoxelSum& sum) {
  if (!written_.insert(index).second) sum.add(read_voxel_tile(folder_, index));
  write_voxel_tile(folder_, index, sum.take());
}

void VoxelWriter::write_all() {
  for (auto& [index, sum] : sums_) write(index, sum);
  sums_.clear();
}

bool VoxelWriter::finish(std::span<const TileIndex> tiles) {
  write_all();
  if (written_.empty()) return false;
  for (const TileIndex index : tiles) {
    if (written_.erase(index) == 0) write_voxel_tile(folder_, index, {});
  }
  for (const TileIndex index : written_) remove(voxel_tile_path(folder_, index));
  return true;
}

}  // namespace wayscan::detail
