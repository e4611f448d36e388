// Maps from other people's clouds: one of a whole area, or tiles of it.
#include "io/maps/layout.hpp"
#include "io/maps/map_parts.hpp"
#include "io/scratch_folder.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan {
namespace {

/// The raster's tiles, each with the files that reach into it or its margin.
std::map<TileIndex, std::vector<const CloudTile*>> files_by_tile(std::span<const CloudTile> files,
                                                                 double cell_size) {
  using C = detail::RasterSourceConstants;
  constexpr double widest_file = 64 * tile_cells;  // cells; a wider one is no tile
  std::map<TileIndex, std::vector<const CloudTile*>> tiles;
  for (const CloudTile& file : files) {
    if (!(file.corner.cwiseAbs().maxCoeff() < C::farthest_cell * cell_size &&
          file.size.maxCoeff() < widest_file * cell_size))
      throw FileError(file.file, "its square is too large, or too far from the origin");
    const auto tile_at = [&](const Vector2& place, int margin) {
      const Vector<2, int> cell = (place / cell_size).array().floor().cast<int>() + margin;
      return TileIndex::of_cell(cell.x(), cell.y());
    };
    const TileIndex low = tile_at(file.corner, -C::margin);
    const TileIndex high = tile_at(file.corner + file.size, C::margin);
    for (int y = low.y; y <= high.y; ++y) {
      for (int x = low.x; x <= high.x; ++x) tiles[{x, y}].push_back(&file);
    }
  }
  return tiles;
}

/// Appends those of a cloud's points that lie in a square of this side around the origin of `part`.
void append_square(const PointCloud& cloud, double side, PointCloud& part) {
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector3 offset = cloud.position(i) - part.origin;
    if (!offset.allFinite() || offset.head<2>().cwiseAbs().maxCoeff() > side / 2 ||
        cloud.position(i).isZero(0))
      continue;
    part.points.emplace_back(offset.cast<float>());
    part.intensities.push_back(cloud.has_intensity() ? cloud.intensities[i] : 0);
  }
}

/// Points that the metadata puts elsewhere would be missing from the raster.
void require_within_square(const PointCloud& cloud, const CloudTile& file, double slack) {
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector2 offset = cloud.position(i).head<2>() - file.corner;
    const bool outside = offset.minCoeff() < -slack || (offset - file.size).maxCoeff() > slack;
    if (outside && cloud.points[i].allFinite() && !cloud.position(i).isZero(0))
      throw FileError(
          file.file,
          fmt::format(
              "has a point at {:.1f}, {:.1f}, outside the square from {}, {} that the metadata gives it",
              cloud.position(i).x(), cloud.position(i).y(), file.corner.x(), file.corner.y()));
  }
}

std::size_t finite_points(const PointCloud& cloud) {
  return std::ranges::count_if(cloud.points, [](const Point3& point) { return point.allFinite(); });
}

RasterSource cloud_in_memory(const std::filesystem::path& path, const Notify& notify) {
  const PointCloud cloud = read_cloud(path, notify);
  std::map<TileIndex, RasterTile> tiles;
  rasterize_cloud(cloud, {}, [&](TileIndex index, const RasterTile& tile) { tiles.emplace(index, tile); });
  if (tiles.empty()) throw FileError(path, "has no points to make a map of");
  RasterSource map = raster_in_memory(std::move(tiles));
  map.voxels = detail::voxels_in_memory(cloud, map.options.cell_size);
  return map;
}

RasterSource tiles_on_disk(const std::filesystem::path& path, std::span<const CloudTile> tiles,
                           const Notify& notify) {
  const auto scratch = std::make_shared<const detail::ScratchFolder>();
  MapWriter writer(scratch->path(), {.cloud_resolution = 0});
  if (writer.add_area(tiles, notify) == 0) throw FileError(path, "has no points to make a map of");
  writer.commit({});
  RasterSource map = MapFolder(scratch->path()).raster();
  map.read = [scratch, read = map.read](TileIndex index, int level) { return read(index, level); };
  map.voxels.read = [scratch, read = map.voxels.read](TileIndex index) { return read(index); };
  return map;
}

}  // namespace

std::size_t MapWriter::add_area(const PointCloud& cloud) {
  detail::MapParts& parts = detail::MapParts::of(*this);
  parts.keeps_keys = false;
  rasterize_cloud(cloud, parts.options.raster,
                  [&](TileIndex index, const RasterTile& tile) { add_tile(index, tile); });
  parts.voxels.add_area(cloud, 0);
  add_points(cloud);
  return finite_points(cloud);
}

std::size_t MapWriter::add_area(std::span<const CloudTile> tiles, const Notify& notify) {
  using C = detail::RasterSourceConstants;
  detail::MapParts& parts = detail::MapParts::of(*this);
  parts.keeps_keys = false;
  const double cell_size = parts.options.raster.cell_size;
  std::set<const CloudTile*> seen;
  std::size_t points = 0;
  for (const auto& [index, files] : files_by_tile(tiles, cell_size)) {
    PointCloud part{.origin = tile_cells * cell_size * Vector3(index.x + 0.5, index.y + 0.5, 0)};
    for (const CloudTile* file : files) {
      const PointCloud cloud = read_cloud(file->file, seen.empty() ? notify : Notify());
      append_square(cloud, (tile_cells + 2 * C::margin) * cell_size, part);
      if (!seen.insert(file).second) continue;
      require_within_square(cloud, *file, C::margin * cell_size);
      parts.voxels.add_area(cloud, 0);
      add_points(cloud);
      points += finite_points(cloud);
    }
    parts.voxels.write_all();
    if (part.empty()) continue;
    if (const auto tile = detail::rasterize_part(std::move(part), index, parts.options.raster))
      add_tile(index, *tile);
  }
  return points;
}

RasterSource open_raster(const std::filesystem::path& path, const Notify& notify) {
  if (holds_map(path)) return MapFolder(path).raster();
  if (const std::vector<CloudTile> tiles = list_cloud_tiles(path, notify); !tiles.empty())
    return tiles_on_disk(path, tiles, notify);
  std::error_code unknown;
  if (!is_regular_file(path, unknown)) return MapFolder(path).raster();
  if (path.filename() == detail::manifest_name) return MapFolder(absolute(path).parent_path()).raster();
  return cloud_in_memory(path, notify);
}

}  // namespace wayscan
