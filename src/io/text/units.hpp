// The units that a table's header may name, and stamps in any of theirs.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "io/text/dates.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

enum class Quantity { time, length, angle, speed, turn_rate, acceleration };

/// A column's heading. Both parts are in lower case, with '_' for each run of other than letters and digits.
struct Heading {
  std::string name;
  std::string unit;  ///< from "speed [km/h]", "speed (km/h)" or "speed_kmh"; it may be empty
};

Heading parse_heading(std::string_view cell);
bool is_unit(std::string_view unit);

/// How many of `unit` make a second, metre, radian and so on, if it is a unit of this quantity.
std::optional<double> units_per_si(Quantity quantity, std::string_view unit);

/// Converts stamps of an unnamed unit: one that gives a date of our time, or else a usual rate of samples.
void stamps_to_seconds(std::span<double> stamps, const Notify& notify);

}  // namespace wayscan::detail
