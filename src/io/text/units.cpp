#include "io/text/units.hpp"

#include <array>
#include <cmath>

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
    {Quantity::time, " s sec secs second seconds ", 1},
    {Quantity::time, " ms msec msecs millis millisec millisecs millisecond milliseconds ", 1e3},
    {Quantity::time, " us usec usecs micros microsec microsecs microsecond microseconds ", 1e6},
    {Quantity::time, " ns nsec nsecs nano nanos nanosec nanosecs nanosecond nanoseconds ", 1e9},
    {Quantity::length, " m metre meter metres meters ", 1},
    {Quantity::length, " cm ", 100},
    {Quantity::length, " mm ", 1000},
    {Quantity::length, " ft feet ", 1 / 0.3048},
    {Quantity::angle, " rad radians ", 1},
    {Quantity::angle, " deg degree degrees dd decimal_degrees ", degrees(1)},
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

/// A spreadsheet saves a date that lost its format as days since 1900. As seconds, no log is so fast.
bool are_spreadsheet_days(std::span<const double> stamps, double step) {
  constexpr double year_2000 = 36526;
  constexpr double year_2100 = 73051;
  constexpr double slowest_rows = 10 / seconds_per_day;
  return step < slowest_rows && stamps.front() > year_2000 && stamps.front() < year_2100;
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

void stamps_to_seconds(std::span<double> stamps, const Notify& notify) {
  if (stamps.empty()) return;
  constexpr std::array<std::pair<const char*, double>, 4> units{
      {{"s", 1}, {"ms", 1e3}, {"us", 1e6}, {"ns", 1e9}}};
  constexpr std::size_t few_stamps = 10;
  const double step = usual_period(stamps);        // in the stamps' unit
  const double latest = std::ranges::max(stamps);  // a clock may start from 0, and be set later
  const bool whole = std::ranges::all_of(stamps, [](double stamp) { return stamp == std::floor(stamp); });
  if (are_spreadsheet_days(stamps, step)) {
    constexpr double day_of_1970 = 25569;
    tell(notify,
         "the stamps are taken as a spreadsheet's days, in UTC; a header such as 'time [s]' names the unit");
    for (double& stamp : stamps) stamp = (stamp - day_of_1970) * seconds_per_day;
    return;
  }
  auto unit = std::ranges::find_if(units, [&](const auto& candidate) {
    constexpr double year_1973 = 1e8;     // s
    constexpr double year_2128 = 5e9;     // s
    constexpr double slowest_log = 1000;  // s between samples
    const double per_second = candidate.second;
    const auto is_date = [&](double stamp) {
      return stamp / per_second > year_1973 && stamp / per_second < year_2128;
    };
    // Among few stamps, a jump of the clock may be the usual step.
    return (is_date(stamps.front()) || is_date(latest)) &&
           (step / per_second < slowest_log || (!whole && stamps.size() < few_stamps));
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
