#include "io/maps/map_parts.hpp"

#include "io/maps/layout.hpp"
#include "io/maps/manifest.hpp"
#include "io/maps/map_pictures.hpp"
#include "io/maps/path_files.hpp"
#include "io/maps/storeys.hpp"
#include "wayscan/grid/detail/raster_drawer.hpp"
#include "wayscan/io/lane_file.hpp"
#include "wayscan/io/line_files.hpp"

namespace wayscan::detail {
namespace {

const MapWriterOptions& checked_options(const MapWriterOptions& options) {
  require(options.raster.cell_size >= 1e-3 && options.raster.cell_size <= 1e3,
          "the cell size must be from 0.001 to 1000 m");
  require(
      options.cloud_resolution == 0 || (options.cloud_resolution >= 1e-3 && options.cloud_resolution <= 1e3),
      "the cloud's resolution must be 0, or from 0.001 to 1000 m");
  return options;
}

std::size_t levels_for(const GridExtent& extent) {
  constexpr int widest_top = 4096;  // cells
  std::size_t levels = RasterSourceConstants::levels;
  while (std::max(extent.width, extent.height) >> (levels - 1) > widest_top) ++levels;
  return levels;
}

}  // namespace

MapParts::MapParts(const std::filesystem::path& folder, const MapWriterOptions& given)
    : options(checked_options(given)),
      staged(folder),
      raster(staged.path() / tiles_name, given.raster.cell_size),
      voxels(staged.path(), given.raster) {
  if (options.cloud_resolution > 0) points.emplace(staged.path() / spool_name, options.cloud_resolution);
}

MapParts& MapParts::of(const MapWriter& writer) {
  require(writer.parts_ != nullptr, "the map has been committed");
  return *writer.parts_;
}

KeyWriter& MapParts::keys() {
  return keys_ ? *keys_ : keys_.emplace(staged.path(), options.raster.cell_size);
}

void MapParts::keep_key(const KeyScan& key) {
  if (!keeps_keys) return;
  keys().add(key);
  key_places.push_back(key.T_map_sensor.translation());
  key_scans.insert(key.scan);
}

bool MapParts::finish_keys() {
  if (keys_) keys_->finish();
  return keys_.has_value();
}

/// Which storey a scan is on shows only once the whole path is known, so these are drawn from the keys.
std::vector<MapStorey> MapParts::draw_storeys(std::size_t levels) const {
  const std::vector<int> numbers = storeys_along(key_places);
  std::map<int, std::vector<double>> heights;
  for (std::size_t i = 0; i < numbers.size(); ++i) heights[numbers[i]].push_back(key_places[i].z());
  std::vector<MapStorey> storeys;
  if (heights.size() < 2) return storeys;
  for (auto& entry : heights) {
    const int number = entry.first;
    RasterWriter writer(storey_root(staged.path(), number), options.raster.cell_size);
    const auto take = [&](TileIndex index, const RasterTile& tile) { writer.add(index, tile); };
    RasterDrawer drawer(options.raster);
    read_key_file(
        staged.path(), [&](const KeyScan& key) { drawer.add(key.cloud, key.T_map_sensor, take); },
        [&](std::size_t i) { return numbers[i] == number; });
    drawer.finish(take);
    storeys.push_back(
        {number, quantile(std::span(entry.second), 0.5), writer.finish(levels, options.threads)});
  }
  return storeys;
}

/// One for each visit. A path does not say which scans were lost, but any other is near the last key scan.
std::vector<Trajectory> MapParts::trusted_drives(const MapPath& path) const {
  constexpr double key_reach = 55;  // cells; just over the most that the sensor moves between keys
  const std::vector<Pose3>& poses = path.trajectory.poses;
  const auto trusted = [&](std::size_t scan) {
    const auto after = key_scans.upper_bound(scan);
    if (after == key_scans.begin()) return key_scans.empty();
    const Vector3 moved = poses[scan].translation() - poses[*std::prev(after)].translation();
    return moved.norm() < key_reach * options.raster.cell_size;
  };
  const std::set starts(path.later_visits.begin(), path.later_visits.end());
  std::vector<Trajectory> drives(1);
  for (std::size_t scan = 0; scan < poses.size(); ++scan) {
    if (starts.contains(scan)) drives.emplace_back();
    if (trusted(scan)) drives.back().poses.push_back(poses[scan]);
  }
  return drives;
}

MapInfo MapParts::finish_tiles(const MapPath& path) {
  MapInfo info{options.raster, options.cloud_resolution, raster.has_intensity(), path.trajectory.size(),
               raster.extent()};
  info.tiles = raster.finish(levels_for(info.extent), options.threads);
  info.georeference = path.georeference;
  info.has_voxels = voxels.finish(info.tiles[0]);
  info.has_keys = finish_keys();
  info.given_poses = path.given_poses;
  info.storeys = draw_storeys(info.tiles.size());
  return info;
}

MapInfo MapParts::commit(const MapPath& path) {
  const std::filesystem::path& folder = staged.path();
  MapInfo info;
  options.threads.both(
      [&] {
        info = finish_tiles(path);
        write_manifest(folder, info);
        write_map_pictures(MapFolder(folder), path, options.threads);
      },
      [&] {
        write_path_files(folder, path);
        write_road_lines(folder, lines, path.georeference);
        // A map may be of any place, and only its lines show that it is of a road.
        if (!lines.boundaries.empty() || !lines.markings.empty())
          write_lanes(folder / lanes_name, build_lanes(lines, trusted_drives(path)), path.georeference);
        if (points) points->finish(folder / cloud_name);
      });
  staged.commit();
  return info;
}

}  // namespace wayscan::detail
