#include "io/text/dates.hpp"

#include <array>
#include <charconv>
#include <chrono>

#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

/// Seconds ahead of UTC, from "Z", "UTC", "+02", "+0200", "+02:00", "UTC+02:00" or nothing.
std::optional<int> zone_offset(std::string_view zone) {
  if (zone.starts_with("UTC") || zone.starts_with("GMT")) zone.remove_prefix(3);
  if (is_one_of(zone, {"", "Z", "z"})) return 0;
  constexpr std::string_view shortest = "+02";
  constexpr std::string_view longest = "+02:00";
  const auto hours = digits_at(zone, 1, 2);
  const auto minutes = zone.size() > shortest.size() ? digits_at(zone, zone.size() - 2, 2) : 0;
  if (!hours || !minutes || zone.size() > longest.size() || (zone[0] != '+' && zone[0] != '-'))
    return std::nullopt;
  return (zone[0] == '-' ? -60 : 60) * (60 * *hours + *minutes);
}

/// With slashes, a date that ends in its year may start with either its day or its month.
std::optional<double> day_in(std::string_view date) {
  const auto part = [&](std::size_t at, std::size_t count) { return digits_at(date, at, count).value_or(0); };
  if (date[2] == '.' && date[5] == '.') return day_to_seconds(part(6, 4), part(3, 2), part(0, 2));
  if (date[4] != '-' && date[4] != '/' && date[4] != '.') return std::nullopt;
  return day_to_seconds(part(0, 4), part(5, 2), part(8, 2));
}

}  // namespace

std::optional<int> digits_at(std::string_view text, std::size_t at, std::size_t count) {
  if (at + count > text.size()) return std::nullopt;
  unsigned value = 0;
  const char* const end = text.data() + at + count;
  return std::from_chars(text.data() + at, end, value).ptr == end ? std::optional<int>(value) : std::nullopt;
}

std::optional<double> day_to_seconds(int year, int month, int day) {
  const auto date = std::chrono::year(year) / month / day;
  if (year <= 0 || !date.ok()) return std::nullopt;
  return seconds_per_day * static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

std::optional<double> date_to_seconds(std::string_view text) {
  constexpr std::size_t date_length = 10;
  constexpr std::string_view shortest_clock = "9:10:51";
  constexpr int last_hour = 23;
  constexpr int last_minute = 59;
  constexpr double longest_minute = 61;  // s, with a leap second
  if (text.size() <= date_length + shortest_clock.size()) return std::nullopt;
  const std::optional<double> day = day_in(text);
  const std::string_view clock = trimmed(text.substr(date_length + 1));
  const std::size_t colon = clock.find(':');
  if (!day || (colon != 1 && colon != 2) || clock.find(':', colon + 1) != colon + 3) return std::nullopt;
  const std::string_view rest = clock.substr(colon + 4);
  const std::size_t zone = std::min(rest.find_first_not_of("0123456789.,"), rest.size());
  const auto hour = digits_at(clock, 0, colon);
  const auto minute = digits_at(clock, colon + 1, 2);
  const auto second = to_number(rest.substr(0, zone));
  const auto offset = zone_offset(trimmed(rest.substr(zone)));
  if (!hour || !minute || !second || !offset) return std::nullopt;
  if (*hour > last_hour || *minute > last_minute || *second >= longest_minute) return std::nullopt;
  return *day + (3600 * *hour + 60 * *minute - *offset) + *second;
}

double gps_week_to_seconds(double week, double seconds) {
  return *day_to_seconds(1980, 1, 6) + 7 * seconds_per_day * week + seconds;
}

double gps_time_to_utc(double gps_time) {
  // The year and month before which the IERS put in each leap second since GPS time began.
  constexpr std::array leaps{198107, 198207, 198307, 198507, 198801, 199001, 199101, 199207, 199307,
                             199407, 199601, 199707, 199901, 200601, 200901, 201207, 201507, 201701};
  double utc = gps_time;
  for (const int month : leaps) {
    if (utc - 1 >= *day_to_seconds(month / 100, month % 100, 1)) --utc;
  }
  return utc;
}

}  // namespace wayscan::detail
