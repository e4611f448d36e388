#pragma once

#include "lines/road_surface.hpp"

namespace wayscan::detail {

/// The painted lines on the road between the kerbs.
std::vector<Ridge> find_markings(const LocalGridMap& map, const RoadSurface& surface,
                                 std::span<const Ridge> kerbs);

}  // namespace wayscan::detail
