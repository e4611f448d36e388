// The units of a coordinate system, from the three ways in which surveyors' files name one.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace wayscan::detail {

inline constexpr unsigned epsg_metre = 9001;
inline constexpr unsigned epsg_foot = 9002;
inline constexpr unsigned epsg_survey_foot = 9003;

struct CoordinateUnit {
  std::string name;
  double size;  ///< m, or rad for an angle
};

/// A unit is absent if the file does not give it, or gives a code that cannot be looked up.
struct CoordinateUnits {
  bool geographic = false;  ///< x is the longitude, and y the latitude
  std::optional<CoordinateUnit> horizontal{};
  std::optional<CoordinateUnit> vertical{};
  std::string unknown{};  ///< what could not be looked up or understood, for a message
};

/// From the contents of GeoTIFF's GeoKeyDirectoryTag and GeoDoubleParamsTag. Throws Malformed.
CoordinateUnits units_in_geo_keys(std::string_view directory, std::string_view doubles);

/// From well-known text of version 1 or 2. Throws Malformed.
CoordinateUnits units_in_wkt(std::string_view text);

/// From the EPSG code of a coordinate system. All but the commonest take PROJ's database.
CoordinateUnits units_of_epsg_system(unsigned code);

/// The same for the code of a unit.
std::optional<CoordinateUnit> epsg_unit(unsigned code);

}  // namespace wayscan::detail
