// Tells apart the ways that pass over each other: the decks of a car park, floors, a bridge and its road.
#pragma once

#include <span>
#include <vector>

#include "wayscan/core/types.hpp"

namespace wayscan::detail {

/// The storey of each position of a path, as MapStorey counts them. All are 0 if it never passes over itself.
std::vector<int> storeys_along(std::span<const Vector3> path);

}  // namespace wayscan::detail
