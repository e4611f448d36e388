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

/// What only some maps have, so that a new map must not inherit it from the one that it replaces.
inline constexpr std::array optional_map_files{
    cloud_name,           "poses_geo.csv",        "poses_camera.txt",   "scans.csv",
    "summary.json",       "intensity.png",        "intensity.pgw",      "intensity.png.aux.xml",
    "height.png.aux.xml", "overview.png.aux.xml", "boundaries.geojson", "boundaries.osm",
    "markings.geojson",   "markings.osm",         "report.html",        "used_settings.toml"};

inline std::filesystem::path tile_path(const std::filesystem::path& folder, TileIndex index, int level) {
  return folder / tiles_name / fmt::format("{}/{}_{}.zst", level, index.x, index.y);
}

}  // namespace wayscan::detail
