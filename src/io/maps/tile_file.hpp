#pragma once

#include <filesystem>

#include "wayscan/grid/raster_source.hpp"

namespace wayscan::detail {

/// `root` holds a folder for each level. Heights are rounded to a twentieth of level 0's `cell_size`.
void write_tile(const std::filesystem::path& root, TileIndex index, int level, const RasterTile& tile,
                double cell_size);

/// Throws FileError for a tile that is missing, damaged, or in another's place.
RasterTile read_tile(const std::filesystem::path& root, TileIndex index, int level);

RasterSource stored_raster(const std::filesystem::path& root, const RasterOptions& options,
                           std::vector<std::vector<TileIndex>> tiles);

/// Throws Malformed.
RasterTile decode_tile(std::string_view packed, TileIndex index, int level);

}  // namespace wayscan::detail
