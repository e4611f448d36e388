#pragma once

#include "wayscan/core/threads.hpp"
#include "wayscan/io/map_folder.hpp"

namespace wayscan::detail {

/// Writes the occupancy grid and the three overviews into the map's folder.
void write_map_pictures(const MapFolder& map, const MapPath& path, const Threads& threads);

}  // namespace wayscan::detail
