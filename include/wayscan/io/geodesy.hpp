// Between places on Earth and metres.
#pragma once

#include <span>
#include <vector>

#include "wayscan/core/measurements.hpp"

namespace wayscan {

/// The place of a position in a map.
GeoPoint to_geo(const Georeference& reference, const Vector3& position);

/// The position of a place in a map.
Vector3 to_map(const Georeference& reference, const GeoPoint& place);

/// The fixes around an origin among them, as east, north and up. A fix without an altitude gets a NaN height.
LocalFixes to_local(std::span<const GnssFix> fixes);

}  // namespace wayscan
