#include "wayscan/io/cloud_tiles.hpp"

#include <map>
#include <set>

#include "io/clouds/formats.hpp"
#include "io/clouds/point_rows.hpp"
#include "io/clouds/tile_metadata.hpp"
#include "io/folder.hpp"
#include "io/malformed.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/content.hpp"

namespace wayscan {
namespace detail {
namespace {

/// Autoware's launch files look for the first.
constexpr std::array<std::string_view, 2> cloud_tile_folders{"pointcloud_map.pcd", "pointcloud_map"};
constexpr double float_reach = 131'072;       // m; within it, a float is off by 4 mm at most
constexpr double mgrs_square = 100'000;       // m; Autoware's usual frame is UTM without its whole squares
constexpr double harmless_rounding = 0.0005;  // m; half of the millimetre that a PointCloud keeps
constexpr double max_tile_rounding = 0.01;    // m; about a LiDAR's noise

/// Empty if the folder has none.
std::filesystem::path tile_metadata_in(const std::filesystem::path& folder) {
  if (is_tile_metadata(folder / tile_metadata_name)) return folder / tile_metadata_name;
  std::vector<std::string> found;
  for (const std::string& name : names_in(folder)) {
    const std::string stem = lower_case(std::filesystem::path(name).stem().string());
    if (stem.ends_with("metadata") && is_tile_metadata(folder / name)) found.push_back(name);
  }
  if (found.size() > 1)
    throw FileError(folder, fmt::format("has several lists of tiles; name one of {}",
                                        printable(fmt::to_string(fmt::join(found, ", ")))));
  return found.empty() ? std::filesystem::path() : folder / found.front();
}

std::filesystem::path tile_metadata_for(const std::filesystem::path& path) {
  if (std::error_code unknown; !is_directory(path, unknown))
    return is_tile_metadata(path) ? path : std::filesystem::path();
  if (std::filesystem::path within = tile_metadata_in(path); !within.empty()) return within;
  const std::filesystem::path folder = (absolute(path) / "").lexically_normal().parent_path();
  const bool beside = std::ranges::count(cloud_tile_folders, folder.filename().string()) > 0;
  return beside ? tile_metadata_in(folder.parent_path()) : std::filesystem::path();
}

bool is_tile_file(const std::filesystem::path& file) {
  std::error_code unknown;
  return is_regular_file(file, unknown);
}

/// Of the places where they may be, the one that has the most of them. In a tie, the one that was `named`.
std::filesystem::path folder_of_tiles(std::span<const CloudTile> tiles, const std::filesystem::path& metadata,
                                      const std::filesystem::path& named) {
  const std::filesystem::path home = metadata.has_parent_path() ? metadata.parent_path() : ".";
  const std::array places{named, home / cloud_tile_folders[0], home / cloud_tile_folders[1], home};
  std::filesystem::path best = home;
  std::ptrdiff_t most = 0;
  for (const std::filesystem::path& place : places) {
    const std::ptrdiff_t found =
        std::ranges::count_if(tiles, [&](const CloudTile& tile) { return is_tile_file(place / tile.file); });
    if (found > most) std::tie(best, most) = std::tie(place, found);
  }
  return best;
}

void note_unlisted_clouds(const std::filesystem::path& folder, std::span<const CloudTile> tiles,
                          const Notify& notify) {
  std::set<std::filesystem::path> listed;
  for (const CloudTile& tile : tiles) listed.insert(tile.file);
  std::vector<std::string> names = names_in(folder);
  std::erase_if(names, [&](const std::string& name) {
    return !is_one_of(extension_of(name), {".pcd", ".ply", ".las", ".laz"}) ||
           listed.contains(folder / name) || !is_tile_file(folder / name);
  });
  if (!names.empty())
    tell(notify, "{}: clouds that the metadata does not list are left out: {} ({} in all)", folder.string(),
         excerpt(names.front()), names.size());
}

/// What to subtract, so that floats can hold the rest.
Vector3 offset_for_floats(const CloudSummary& summary) {
  Vector3 offset = Vector3::Zero();
  for (int axis = 0; axis < 3; ++axis) {
    if (std::max(-summary.min[axis], summary.max[axis]) > float_reach)
      offset[axis] = mgrs_square * std::floor(summary.min[axis] / mgrs_square);
  }
  return offset;
}

struct CutCloud {
  std::map<std::pair<double, double>, PointCloud> tiles;  // by corner
  double rounding = 0;                                    // m; the most that a coordinate moved
};

/// A point's tile is that of its rounded position, so it lies within the bounds that are listed.
CutCloud cut_into_tiles(const PointCloud& cloud, const Vector3& offset, double side) {
  CutCloud cut;
  const auto corner_of = [&](double at) { return side * std::floor(at / side) + 0.0; };  // and never -0
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    if (!cloud.points[i].allFinite()) continue;
    const Vector3 position = cloud.position(i) - offset;
    const Point3 point = position.cast<float>();
    cut.rounding = std::max(cut.rounding, (point.cast<double>() - position).cwiseAbs().maxCoeff());
    PointCloud& tile = cut.tiles[{corner_of(point.x()), corner_of(point.y())}];
    tile.points.push_back(point);
    if (cloud.has_intensity()) tile.intensities.push_back(cloud.intensities[i]);
  }
  return cut;
}

/// Autoware loads every file in the tiles' folder, so old tiles must not stay; and they are not ours to
/// remove.
void require_room_for_tiles(const std::filesystem::path& folder) {
  std::error_code unknown;
  if (!is_directory(folder, unknown)) return;
  for (const std::filesystem::path& taken :
       {folder / cloud_tile_folders[0], folder / cloud_tile_folders[1], tile_metadata_in(folder)}) {
    if (exists(taken, unknown) && !(is_directory(taken, unknown) && is_empty(taken, unknown)))
      throw FileError(taken, "is there already: remove it, or choose another folder");
  }
}

/// The metadata comes last, so a map that has it is whole. After a failure no tile stays.
void write_cut_cloud(const std::filesystem::path& folder, const CutCloud& cut, double side,
                     TileMetadata metadata) {
  const std::filesystem::path tiles = folder / cloud_tile_folders[0];
  const RowFormat format{.intensity = true};
  try {
    for (const auto& [corner, points] : cut.tiles) {
      const std::string name = fmt::format("tile_{:.0f}_{:.0f}.pcd", corner.first, corner.second);
      write_point_rows(tiles / name, pcd_header(format, points.size()), points, format);
      metadata.tiles.push_back({name, {corner.first, corner.second}, {side, side}});
    }
    write_tile_metadata(folder / tile_metadata_name, metadata);
  } catch (const FileError&) {
    std::error_code ignored;
    for (const CloudTile& tile : metadata.tiles) remove(tiles / tile.file, ignored);
    throw;
  }
}

}  // namespace
}  // namespace detail

std::vector<CloudTile> list_cloud_tiles(const std::filesystem::path& path, const Notify& notify) {
  const std::filesystem::path file = detail::tile_metadata_for(path);
  if (file.empty()) return {};
  detail::TileMetadata metadata = detail::read_tile_metadata(file);
  const std::filesystem::path folder = detail::folder_of_tiles(metadata.tiles, file, path);
  for (CloudTile& tile : metadata.tiles) {
    if (!detail::is_tile_file(folder / tile.file))
      throw FileError(file, fmt::format("lists {}, which is not in {}", detail::excerpt(tile.file.string()),
                                        folder.string()));
    tile.file = folder / tile.file;
  }
  detail::note_unlisted_clouds(folder, metadata.tiles, notify);
  if (!metadata.offset.empty())
    detail::tell(notify, "{}: add {} m to x, y and z for the frame of the cloud that the tiles were cut from",
                 file.string(), metadata.offset);
  return std::move(metadata.tiles);
}

std::size_t write_cloud_tiles(const std::filesystem::path& folder, const PointCloud& cloud, double side,
                              const Notify& notify) {
  detail::require_aligned_fields(cloud);
  detail::require(side >= 1 && side <= detail::mgrs_square && side == std::floor(side),
                  "a tile's side must be a whole number of metres from 1 to 100,000, as Autoware reads "
                  "corners as integers");
  detail::require(cloud.origin.allFinite(), "a cloud's origin must be finite");
  const CloudSummary summary = summarize(cloud);
  if (summary.finite_points == 0) throw FileError(folder, "cannot write tiles: the cloud has no points");
  detail::require_room_for_tiles(folder);

  const Vector3 offset = detail::offset_for_floats(summary);
  const detail::CutCloud cut = detail::cut_into_tiles(cloud, offset, side);
  if (cut.rounding > detail::max_tile_rounding)
    throw FileError(folder,
                    fmt::format("cannot write tiles: the cloud spans {:.0f} km, so their floats would "
                                "be up to {:.2f} m off; remove stray points, or divide it",
                                (summary.max - summary.min).maxCoeff() / 1e3, cut.rounding));
  const std::string subtracted =
      offset.isZero(0) ? "" : fmt::format("{:.0f}, {:.0f}, {:.0f}", offset.x(), offset.y(), offset.z());
  detail::write_cut_cloud(folder, cut, side, {.offset = subtracted});

  if (!subtracted.empty())
    detail::tell(notify, "tiles hold floats, so {} m is subtracted from x, y and z, as in MGRS", subtracted);
  if (cut.rounding > detail::harmless_rounding)
    detail::tell(notify, "tiles hold floats, which move coordinates by up to {:.1f} mm", 1e3 * cut.rounding);
  if (summary.finite_points < summary.points)
    detail::tell(notify, "points that are not finite are left out: {}",
                 summary.points - summary.finite_points);
  if (cloud.has_time()) detail::tell(notify, "tiles have no place for the points' times");
  return cut.tiles.size();
}

}  // namespace wayscan
