// Latitudes and longitudes as people and receivers write them.
#pragma once

#include <optional>
#include <string_view>

namespace wayscan::detail {

struct GeoAngle {
  double value = 0;     ///< with the sign that was written, and not yet the hemisphere's
  char hemisphere = 0;  ///< 'N', 'S', 'E', 'W' or none
};

/// The capital of a cell such as "S", "w" or "North". Otherwise it is 0.
char hemisphere_in(std::string_view cell);

/// From a number, or from degrees, minutes and seconds with their signs, with a hemisphere before or after.
std::optional<GeoAngle> parse_geo_angle(std::string_view cell);

/// From NMEA's form, in which 4915.5 is 49 degrees and 15.5 minutes. It is NaN for 60 minutes or more.
double packed_minutes_to_degrees(double packed);

}  // namespace wayscan::detail
