// Copies a stored map into a new one of the same frame and cell size.
#pragma once

#include "wayscan/io/map_writer.hpp"

namespace wayscan::detail {

/// Where a map's scans come in the new one's path.
struct PathOffset {
  std::size_t scans = 0;
  std::size_t visits = 0;
};

/// What a later visit has found changed.
struct Retirement {
  const MapFolder& visit;  ///< it replaces the raster's cells around both
  const PointCloud& went;
  const PointCloud& came;
};

/// Whether the map has voxels, or a cloud to make them of.
inline bool has_solid(const MapInfo& info) { return info.has_voxels || info.cloud_resolution > 0; }

/// The map's raster, with voxels from its cloud if it has none of its own.
RasterSource with_voxels(const MapFolder& map);

/// Readies a writer for these maps: it has voxels and keys only if they would cover all of them.
void expect_maps(MapWriter& writer, std::span<const MapFolder> maps);

void carry_over(const MapFolder& map, MapWriter& writer, const PathOffset& offset,
                const Retirement* retired = nullptr);

}  // namespace wayscan::detail
