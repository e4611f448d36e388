#include "wayscan/io/map_folder.hpp"

#include "io/maps/layout.hpp"
#include "io/maps/manifest.hpp"
#include "io/maps/path_files.hpp"
#include "io/maps/tile_file.hpp"
#include "wayscan/io/cloud_file.hpp"
#include "wayscan/io/line_files.hpp"

namespace wayscan {

MapFolder::MapFolder(std::filesystem::path folder)
    : folder_(std::move(folder)), info_(detail::read_manifest(folder_)) {}

std::optional<RasterTile> MapFolder::read_tile(TileIndex index, int level) const {
  detail::require(level >= 0 && level < std::ssize(info_.tiles), "the map has no such level");
  if (!std::ranges::binary_search(info_.tiles[level], index)) return std::nullopt;
  return detail::read_tile(folder_, index, level);
}

RasterSource MapFolder::raster() const {
  return {info_.raster, info_.tiles,
          [folder = folder_](TileIndex index, int level) { return detail::read_tile(folder, index, level); }};
}

MapPath MapFolder::read_path() const {
  MapPath path = detail::read_path_files(folder_, info_.scans);
  path.georeference = info_.georeference;
  return path;
}

PointCloud MapFolder::read_points() const {
  return info_.cloud_resolution > 0 ? read_cloud(folder_ / detail::cloud_name) : PointCloud();
}

RoadLines MapFolder::read_lines() const { return read_road_lines(folder_); }

RasterSource open_raster(const std::filesystem::path& path, const Notify& notify) {
  std::error_code unknown;
  if (!is_regular_file(path, unknown)) return MapFolder(path).raster();
  if (path.filename() == detail::manifest_name) return MapFolder(absolute(path).parent_path()).raster();
  std::map<TileIndex, RasterTile> tiles;
  rasterize_cloud(read_cloud(path, notify), {},
                  [&](TileIndex index, const RasterTile& tile) { tiles.emplace(index, tile); });
  if (tiles.empty()) throw FileError(path, "has no points to make a map of");
  return raster_in_memory(std::move(tiles));
}

}  // namespace wayscan
