// The formats of satellite receivers and their software. Each reader throws Malformed, and gives its records
// in the file's order, with a NaN latitude for those without a fix.
#pragma once

#include <cmath>
#include <vector>

#include "io/input_file.hpp"
#include "wayscan/core/measurements.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

/// Each of these judges by the start of a file.
bool holds_nmea(std::string_view start);
bool holds_gpx(std::string_view start);
bool holds_rtklib(std::string_view start);

std::vector<GnssFix> read_nmea(std::string_view text, const Notify& notify);
std::vector<GnssFix> read_gpx(std::string_view text, const Notify& notify);
std::vector<GnssFix> read_rtklib(std::string_view text, const Notify& notify);

/// Whether the file has one of these formats. Throws FileError.
bool is_gnss_text(InputFile& file);
/// Its records, if it has. Throws FileError.
std::optional<std::vector<GnssFix>> read_gnss_text(InputFile& file, const Notify& notify);

/// The one sigma that gives the same mean square error.
inline double horizontal_sigma(double north, double east) {
  return std::sqrt((north * north + east * east) / 2);
}

inline constexpr std::string_view sea_level_note =
    "its altitudes are taken as over the ellipsoid, as it gives no height of the geoid; if they are over the "
    "sea, all are off by that height";

}  // namespace wayscan::detail
