#pragma once

#include "wayscan/io/map_folder.hpp"

namespace wayscan::detail {

/// Throws FileError unless the two can be parts of one map.
void require_alike(const MapFolder& map, const MapFolder& other);

/// By their georeferences, in m; nothing if that is within their errors, or if one has none.
std::optional<double> frames_apart(const MapFolder& map, const MapFolder& other);

}  // namespace wayscan::detail
