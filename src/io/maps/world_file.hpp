#pragma once

#include <filesystem>

#include "wayscan/graph/map_path.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// Places a PNG for GIS programs: in its UTM zone if the path is georeferenced, and otherwise in the map's
/// frame. The picture's top row is the extent's last.
void write_world_file(const std::filesystem::path& picture, const GridExtent& extent, const MapPath& path);

}  // namespace wayscan::detail
