#pragma once

#include "wayscan/io/map_folder.hpp"

namespace wayscan::detail {

/// The voxels of each visit, thinned to about so many points in all.
std::vector<PointCloud> clouds_by_visit(const MapFolder& map, std::size_t most_points);

}  // namespace wayscan::detail
