// The names in a map folder. docs/map-folder.md describes each file.
#pragma once

#include <fmt/format.h>

#include <array>
#include <filesystem>

#include "wayscan/grid/tiled_grid.hpp"

namespace wayscan::detail {

inline constexpr const char* manifest_name = "map.json";
inline constexpr const char* tiles_name = "tiles";
inline constexpr const char* cloud_name = "cloud.pcd";
inline constexpr const char* spool_name = "spool";  ///< only while a map is written
inline constexpr const char* lanes_name = "lanes.osm";
inline constexpr const char* keys_name = "tiles/keys.bin";
inline constexpr const char* visits_name = "tiles/visits.csv";
inline constexpr std::string_view storey_picture_prefix = "occupancy_level_";

/// What only some maps have, so that a new map must not inherit it from the one that it replaces.
inline constexpr std::array optional_map_files{
    cloud_name,           "poses_geo.csv",        "poses_camera.txt",
    "scans.csv",          "summary.json",         "fleet.json",
    "intensity.png",      "intensity.pgw",        "intensity.png.aux.xml",
    "height.png.aux.xml", "overview.png.aux.xml", "boundaries.geojson",
    "boundaries.osm",     "markings.geojson",     "markings.osm",
    "report.html",        "used_settings.toml",   lanes_name};

/// Whether a file in a map's folder is one of those, or the occupancy grid of a storey.
inline bool is_optional_map_file(const std::filesystem::path& name) {
  const std::string stem = name.stem().string();
  const bool of_storey = stem.starts_with(storey_picture_prefix) &&
                         stem.find_first_not_of("-0123456789", storey_picture_prefix.size()) == stem.npos &&
                         (name.extension() == ".png" || name.extension() == ".yaml");
  return of_storey || std::ranges::count(optional_map_files, name) > 0;
}

inline std::filesystem::path storey_root(const std::filesystem::path& folder, int number) {
  return folder / tiles_name / fmt::format("storeys/{}", number);
}

inline std::filesystem::path tile_path(const std::filesystem::path& root, TileIndex index, int level) {
  return root / fmt::format("{}/{}_{}.zst", level, index.x, index.y);
}

inline std::filesystem::path voxel_tile_path(const std::filesystem::path& folder, TileIndex index) {
  return folder / tiles_name / fmt::format("voxels/{}_{}.zst", index.x, index.y);
}

}  // namespace wayscan::detail
