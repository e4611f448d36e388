#include "wayscan/io/map_folder.hpp"

#include "io/maps/key_file.hpp"
#include "io/maps/layout.hpp"
#include "io/maps/manifest.hpp"
#include "io/maps/path_files.hpp"
#include "io/maps/tile_file.hpp"
#include "io/maps/voxel_tile.hpp"
#include "wayscan/io/cloud_file.hpp"
#include "wayscan/io/line_files.hpp"

namespace wayscan {

MapFolder::MapFolder(std::filesystem::path folder)
    : folder_(std::move(folder)), info_(detail::read_manifest(folder_)) {}

std::optional<RasterTile> MapFolder::read_tile(TileIndex index, int level) const {
  detail::require(level >= 0 && level < std::ssize(info_.tiles), "the map has no such level");
  if (!std::ranges::binary_search(info_.tiles[level], index)) return std::nullopt;
  return detail::read_tile(folder_ / detail::tiles_name, index, level);
}

RasterSource MapFolder::raster() const {
  RasterSource map = detail::stored_raster(folder_ / detail::tiles_name, info_.raster, info_.tiles);
  if (info_.has_voxels)
    map.voxels = {info_.tiles[0], [folder = folder_, cell_size = info_.raster.cell_size](TileIndex index) {
                    return detail::to_points(detail::read_voxel_tile(folder, index), index, cell_size);
                  }};
  for (const MapStorey& storey : info_.storeys)
    map.storeys.push_back(
        detail::stored_raster(detail::storey_root(folder_, storey.number), info_.raster, storey.tiles));
  return map;
}

MapPath MapFolder::read_path() const {
  MapPath path = detail::read_path_files(folder_, info_.scans);
  path.georeference = info_.georeference;
  path.given_poses = info_.given_poses;
  return path;
}

PointCloud MapFolder::read_points() const {
  return info_.cloud_resolution > 0 ? read_cloud(folder_ / detail::cloud_name) : PointCloud();
}

RoadLines MapFolder::read_lines() const { return read_road_lines(folder_); }

void MapFolder::read_keys(const std::function<void(const KeyScan&)>& take) const {
  if (!info_.has_keys) return;
  detail::read_key_file(folder_, [&](const KeyScan& key) {
    if (key.scan >= info_.scans)
      throw FileError(folder_ / detail::keys_name,
                      fmt::format("names the scan {}, which the map lacks", key.scan));
    take(key);
  });
}

}  // namespace wayscan
