// Dates and the time scales of satellite receivers. All results are seconds since 1970.
#pragma once

#include <optional>
#include <string_view>

namespace wayscan::detail {

inline constexpr double seconds_per_day = 86400;

/// The start of this day, if there is such a day.
std::optional<double> day_to_seconds(int year, int month, int day);

/// From "2011-09-26 13:10:51.158", its ISO 8601 form, or "26.09.2011 13:10:51". It is UTC unless a zone is
/// given.
std::optional<double> date_to_seconds(std::string_view text);

/// The date that a week's number and the seconds into that week stand for, on the same time scale.
double gps_week_to_seconds(double week, double seconds);

/// Takes off the leap seconds by which GPS time was ahead at that date.
double gps_time_to_utc(double gps_time);

/// The whole number in the `count` characters from `at`, which must all be digits.
std::optional<int> digits_at(std::string_view text, std::size_t at, std::size_t count);

}  // namespace wayscan::detail
