// Autoware's list of a map's tiles: x_resolution, y_resolution, and a line "NAME: [x, y]" for each tile.
#pragma once

#include <string_view>

#include "wayscan/io/cloud_tiles.hpp"

namespace wayscan::detail {

inline constexpr std::string_view tile_metadata_name = "pointcloud_map_metadata.yaml";

struct TileMetadata {
  std::vector<CloudTile> tiles{};  ///< with their names as listed
  std::string offset{};            ///< what was subtracted from the coordinates, for people; or empty
};

/// Tells it from the YAML of a bag or of a lanelet map, whose names and keys are much alike.
bool is_tile_metadata(const std::filesystem::path& file);

/// Throws FileError.
TileMetadata read_tile_metadata(const std::filesystem::path& file);

/// Needs one tile at least. Corners must be whole numbers, which is all that Autoware reads.
void write_tile_metadata(const std::filesystem::path& file, const TileMetadata& metadata);

}  // namespace wayscan::detail
