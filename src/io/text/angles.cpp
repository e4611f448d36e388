#include "io/text/angles.hpp"

#include <cmath>

#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

constexpr double minutes_per_degree = 60;

/// Up to three numbers, parted by blanks or by the signs of their units, in ASCII, Latin-1 or UTF-8.
std::optional<double> sexagesimal(std::string_view text) {
  constexpr std::string_view marks = " d'\"\xC2\xB0\xBA\xE2\x80\xB2\xB3\x99\x9D";
  constexpr std::string_view after_degrees = " d\xC2\xB0\xBA";
  constexpr double finest = minutes_per_degree * minutes_per_degree;
  const bool negative = text.starts_with('-');
  double sum = 0;
  for (double per_degree = 1; !text.empty() || per_degree == 1; per_degree *= minutes_per_degree) {
    const std::size_t end = std::min(text.find_first_of(marks), text.size());
    const std::optional<double> part = to_number(text.substr(0, end));
    if (!part || per_degree > finest) return std::nullopt;
    const bool fits = per_degree == 1 ? end == text.size() || after_degrees.find(text[end]) != text.npos
                                      : *part >= 0 && *part < minutes_per_degree;
    if (!fits) return std::nullopt;
    sum += std::abs(*part) / per_degree;
    text = trimmed(text.substr(end), marks);
    if (!text.empty() && *part != std::floor(*part)) return std::nullopt;
  }
  return negative ? -sum : sum;
}

}  // namespace

char hemisphere_in(std::string_view cell) {
  const std::string word = lower_case(cell);
  const bool names_one = is_one_of(word, {"n", "s", "e", "w", "north", "south", "east", "west"});
  return names_one ? static_cast<char>(word[0] - 'a' + 'A') : '\0';
}

std::optional<GeoAngle> parse_geo_angle(std::string_view cell) {
  if (const std::optional<double> plain = to_number(cell)) return GeoAngle{*plain};
  if (cell.empty()) return std::nullopt;
  char hemisphere = hemisphere_in(cell.substr(0, 1));
  if (hemisphere != 0) {
    cell.remove_prefix(1);
  } else {
    hemisphere = hemisphere_in(cell.substr(cell.size() - 1));
    cell.remove_suffix(hemisphere != 0 ? 1 : 0);
  }
  const std::optional<double> value = sexagesimal(trimmed(cell));
  return value ? std::optional(GeoAngle{*value, hemisphere}) : std::nullopt;
}

double packed_minutes_to_degrees(double packed) {
  const double whole = std::trunc(packed / 100);
  const double minutes = packed - 100 * whole;
  return std::abs(minutes) < minutes_per_degree ? whole + minutes / minutes_per_degree : std::nan("");
}

}  // namespace wayscan::detail
