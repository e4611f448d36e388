// Polylines in files. Each function throws FileError.
#pragma once

#include <filesystem>
#include <span>

#include "wayscan/core/measurements.hpp"
#include "wayscan/core/polyline.hpp"

namespace wayscan {

/// A table with the header line,x,y,z, and each line's vertices in order.
void write_polylines(const std::filesystem::path& path, std::span<const Polyline> lines, int decimals = 3);
std::vector<Polyline> read_polylines(const std::filesystem::path& path);

/// Writes boundaries.csv and markings.csv, to the centimetre. With a georeference it writes both as GeoJSON
/// and as Lanelet2's OSM too, where a line needs two vertices, and without one it removes such files.
void write_road_lines(const std::filesystem::path& folder, const RoadLines& lines,
                      const std::optional<Georeference>& georeference = {});

/// From a folder's two tables. One that is missing has no lines.
RoadLines read_road_lines(const std::filesystem::path& folder);

}  // namespace wayscan
