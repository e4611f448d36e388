#pragma once

#include <filesystem>
#include <optional>

#include "wayscan/core/measurements.hpp"
#include "wayscan/lines/lanes.hpp"

namespace wayscan {

/// Writes a Lanelet2 map, in which bounds that meet share a node, and equal bounds a way. Its ids are none of
/// those of `write_road_lines`. Without a georeference, the map lies at latitude and longitude 0, and each
/// node has its coordinates as `local_x`, `local_y` and `ele`. Throws FileError.
void write_lanes(const std::filesystem::path& path, std::span<const Lane> lanes,
                 const std::optional<Georeference>& georeference = {});

}  // namespace wayscan
