#pragma once

#include "lines/road_surface.hpp"
#include "wayscan/lines/extract.hpp"

namespace wayscan::detail {

/// Each has the road on its right.
std::vector<Ridge> find_kerbs(const RoadSurface& surface, const ExtractOptions& options);

}  // namespace wayscan::detail
