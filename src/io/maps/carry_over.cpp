#include "io/maps/carry_over.hpp"

#include "io/maps/map_parts.hpp"
#include "wayscan/cloud/detail/cell_set.hpp"

namespace wayscan::detail {
namespace {

/// What is left of a map's parts. A voxel stands for the points around it, so changes reach a cell further.
class Sieve {
 public:
  Sieve(const Retirement* retired, double cell_size) : retired_(retired), cell_size_(cell_size) {
    if (retired == nullptr) return;
    gone_ = {retired->went, cell_size, {-1, -1, -1}, {1, 1, 1}};
    under_went_ = columns_of(retired->went);
    under_came_ = columns_of(retired->came);
  }

  [[nodiscard]] bool is_gone(const Vector3& place) const { return gone_.holds(place); }

  [[nodiscard]] PointCloud left_of(PointCloud cloud, const Pose3& T_map_cloud = {}) const {
    if (retired_ == nullptr) return cloud;
    return select_if(cloud, [&](Index i) { return !is_gone(T_map_cloud * cloud.position(i)); });
  }

  /// Old evidence must not outvote the visit where that has seen a change.
  [[nodiscard]] RasterTile left_of(RasterTile tile, TileIndex index) const {
    const std::optional<RasterTile> later =
        retired_ != nullptr ? retired_->visit.read_tile(index) : std::nullopt;
    for (int n = 0; later && n < tile_cells * tile_cells; ++n) {
      RasterCell& cell = tile.cells()[n];
      const Vector<2, int> at =
          tile_cells * Vector<2, int>(index.x, index.y) + Vector<2, int>(n % tile_cells, n / tile_cells);
      const Vector3 foot = cell_size_ * Vector3(at.x() + 0.5, at.y() + 0.5, 0.5);
      const bool changed = under_went_.holds(foot) || under_came_.holds(foot);
      const bool vanished =
          cell.obstacle.count > 0 && is_gone({foot.x(), foot.y(), cell.obstacle.height.mean});
      if (vanished || (changed && !later->cells()[n].empty())) cell = {};
    }
    return tile;
  }

 private:
  [[nodiscard]] CellSet columns_of(PointCloud cloud) const {
    cloud.origin.z() = cell_size_ / 2;
    for (Point3& point : cloud.points) point.z() = 0;
    return {cloud, cell_size_, {-1, -1, 0}, {1, 1, 0}};
  }

  const Retirement* retired_;
  double cell_size_;  // m
  CellSet gone_;
  CellSet under_went_;
  CellSet under_came_;
};

/// The voxels of a coarse cloud would localize worse than its map's raster does.
bool gives_voxels(const MapInfo& info) {
  constexpr double coarsest_cloud = 1.5;  // cells
  return info.has_voxels ||
         (has_solid(info) && info.cloud_resolution <= coarsest_cloud * info.raster.cell_size);
}

void carry_voxels(const MapFolder& map, const Sieve& sieve, std::size_t visits, VoxelWriter& writer) {
  const double cell_size = map.info().raster.cell_size;
  for (const TileIndex index : map.info().tiles[0]) {
    VoxelTile tile = read_voxel_tile(map.folder(), index);
    const Vector3 corner = tile_cells * Vector3(index.x, index.y, 0);
    std::erase_if(tile, [&](const MapVoxel& voxel) {
      return sieve.is_gone(cell_size * (corner + voxel.mean.cast<double>()));
    });
    for (MapVoxel& voxel : tile) voxel.visits = MapVoxel::later_by(voxel.visits, visits);
    writer.add_tile(index, tile);
  }
}

}  // namespace

RasterSource with_voxels(const MapFolder& map) {
  RasterSource source = map.raster();
  if (!map.info().has_voxels) source.voxels = voxels_in_memory(map.read_points(), source.options.cell_size);
  return source;
}

void expect_maps(MapWriter& writer, std::span<const MapFolder> maps) {
  MapParts& parts = MapParts::of(writer);
  parts.keeps_keys = std::ranges::all_of(maps, &MapInfo::has_keys, &MapFolder::info);
  parts.keeps_voxels = std::ranges::all_of(maps, gives_voxels, &MapFolder::info) &&
                       std::ranges::any_of(maps, &MapInfo::has_voxels, &MapFolder::info);
}

void carry_over(const MapFolder& map, MapWriter& writer, const PathOffset& offset,
                const Retirement* retired) {
  MapParts& parts = MapParts::of(writer);
  const Sieve sieve(retired, map.info().raster.cell_size);
  const auto carry_raster_and_keys = [&] {
    for (const TileIndex index : map.info().tiles[0])
      writer.add_tile(index, sieve.left_of(*map.read_tile(index), index));
    if (!parts.keeps_keys) return;
    map.read_keys([&](const KeyScan& key) {
      parts.keep_key({offset.scans + key.scan, key.T_map_sensor, sieve.left_of(key.cloud, key.T_map_sensor),
                      key.voxel_size, offset.visits + key.visit});
    });
  };
  const auto carry_points_and_voxels = [&] {
    const PointCloud points = sieve.left_of(map.read_points());
    writer.add_points(points);
    if (!parts.keeps_voxels) return;
    map.info().has_voxels ? carry_voxels(map, sieve, offset.visits, parts.voxels)
                          : parts.voxels.add_area(points, offset.visits);
    parts.voxels.write_all();
  };
  parts.options.threads.both(carry_raster_and_keys, carry_points_and_voxels);
  writer.add_lines(map.read_lines());
}

}  // namespace wayscan::detail
