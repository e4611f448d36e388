#include "io/text/units.hpp"

#include <array>
#include <charconv>
#include <chrono>

#include "io/malformed.hpp"
#include "io/text/text.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan::detail {
namespace {

struct UnitEntry {
  Quantity quantity;
  std::string_view spellings;  // each between spaces
  double per_si;
};

constexpr std::array<UnitEntry, 17> known_units{{
    {Quantity::time, " s sec secs seconds ", 1},
    {Quantity::time, " ms msec milliseconds ", 1e3},
    {Quantity::time, " us usec microseconds ", 1e6},
    {Quantity::time, " ns nsec nanoseconds ", 1e9},
    {Quantity::length, " m metres meters ", 1},
    {Quantity::length, " cm ", 100},
    {Quantity::length, " mm ", 1000},
    {Quantity::length, " ft feet ", 1 / 0.3048},
    {Quantity::angle, " rad radians ", 1},
    {Quantity::angle, " deg degrees ", degrees(1)},
    {Quantity::speed, " m_s mps ms m_s_1 ", 1},
    {Quantity::speed, " km_h kmh kph ", 3.6},
    {Quantity::speed, " mph ", 1 / 0.44704},
    {Quantity::turn_rate, " rad_s rad_s_1 ", 1},
    {Quantity::turn_rate, " deg_s dps ", degrees(1)},
    {Quantity::acceleration, " m_s2 m_s_2 mps2 ", 1},
    {Quantity::acceleration, " g ", 1 / 9.80665},
}};

bool spells(const UnitEntry& entry, std::string_view unit) {
  return entry.spellings.find(fmt::format(" {} ", unit)) != std::string_view::npos;
}

/// The signs for degree, micro and square are spelt out. Their last byte is the same in UTF-8 and Latin-1.
std::string identifier(std::string_view text) {
  std::string result;
  for (const char c : lower_case(text)) {
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) {
      result += c;
    } else if (c == '\xB0') {
      result += "deg";
    } else if (c == '\xB5' || c == '\xB2') {
      result += c == '\xB5' ? 'u' : '2';
    } else if (!result.empty() && result.back() != '_') {
      result += '_';
    }
  }
  return std::string(trimmed(result, "_"));
}

std::optional<int> digits_at(std::string_view text, std::size_t at, std::size_t count) {
  if (at + count > text.size()) return std::nullopt;
  unsigned value = 0;
  const char* const end = text.data() + at + count;
  return std::from_chars(text.data() + at, end, value).ptr == end ? std::optional<int>(value) : std::nullopt;
}

/// Seconds ahead of UTC, from "", "Z", "+02", "+0200" or "+02:00".
std::optional<int> zone_offset(std::string_view zone) {
  if (zone.empty() || zone == "Z" || zone == "z") return 0;
  const auto hours = digits_at(zone, 1, 2);
  const auto minutes = zone.size() > 3 ? digits_at(zone, zone.size() - 2, 2) : 0;
  if (!hours || !minutes || zone.size() > 6) return std::nullopt;
  return (zone[0] == '-' ? -60 : 60) * (60 * *hours + *minutes);
}

}  // namespace

bool is_unit(std::string_view unit) {
  return std::ranges::any_of(known_units, [&](const UnitEntry& entry) { return spells(entry, unit); });
}

Heading parse_heading(std::string_view cell) {
  const std::size_t bracket = std::min(cell.find_first_of("[("), cell.size());
  Heading heading{identifier(cell.substr(0, bracket)), identifier(cell.substr(bracket))};
  if (heading.name.starts_with("field_")) heading.name.erase(0, 6);  // as `rostopic echo -p` writes them
  for (std::size_t i = 0; heading.unit.empty() && i < heading.name.size(); ++i) {
    if (heading.name[i] != '_' || !is_unit(std::string_view(heading.name).substr(i + 1))) continue;
    heading.unit = heading.name.substr(i + 1);
    heading.name.resize(i);
  }
  return heading;
}

std::optional<double> units_per_si(Quantity quantity, std::string_view unit) {
  for (const UnitEntry& entry : known_units) {
    if (entry.quantity == quantity && spells(entry, unit)) return entry.per_si;
  }
  return std::nullopt;
}

std::optional<double> date_to_seconds(std::string_view text) {
  if (text.size() < 19 || (text[4] != '-' && text[4] != '/') || text[13] != ':' || text[16] != ':')
    return std::nullopt;
  const std::size_t zone = std::min(text.find_first_of("Zz+-", 19), text.size());
  const auto year = digits_at(text, 0, 4);
  const auto month = digits_at(text, 5, 2);
  const auto day = digits_at(text, 8, 2);
  const auto hour = digits_at(text, 11, 2);
  const auto minute = digits_at(text, 14, 2);
  const double second = to_number(trimmed(text.substr(17, zone - 17))).value_or(-1);
  const auto offset = zone_offset(text.substr(zone));
  if (!year || !month || !day || !hour || !minute || !offset || !(second >= 0 && second < 61))
    return std::nullopt;
  const auto date = std::chrono::year(*year) / *month / *day;
  if (!date.ok() || *hour > 23 || *minute > 59) return std::nullopt;
  const auto days = static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
  return 86400 * days + (3600 * *hour + 60 * *minute - *offset) + second;
}

void stamps_to_seconds(std::span<double> stamps, const Notify& notify) {
  if (stamps.empty()) return;
  constexpr std::array<std::pair<const char*, double>, 4> units{
      {{"s", 1}, {"ms", 1e3}, {"us", 1e6}, {"ns", 1e9}}};
  const double step = usual_period(stamps);  // in the stamps' unit
  auto unit = std::ranges::find_if(units, [&](const auto& candidate) {
    const double seconds = stamps.front() / candidate.second;
    return seconds > 1e8 && seconds < 5e9 && step / candidate.second < 1000;
  });
  if (unit == units.end()) {
    // Samples 20 s apart are likelier than 50 a second counted in ms; from 1000 on, it is the reverse.
    const double longest_step = step < 1000 ? 1000 : 2;
    unit = std::find_if(units.begin(), units.end() - 1,
                        [&](const auto& candidate) { return step / candidate.second < longest_step; });
    if (step >= 20)
      tell(notify, "the stamps are {} apart and are taken as {}; a header such as 'time [ms]' names the unit",
           step, unit->first);
  }
  for (double& stamp : stamps) stamp /= unit->second;
}

}  // namespace wayscan::detail
