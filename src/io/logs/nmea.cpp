// NMEA 0183. The sentences of one time of day together make a fix.
#include <array>
#include <span>

#include "io/logs/gnss_formats.hpp"
#include "io/logs/nmea_sentences.hpp"
#include "io/malformed.hpp"
#include "io/text/angles.hpp"
#include "io/text/dates.hpp"

namespace wayscan::detail {
namespace {

/// The numbers of a type's fields, or 0 for what it lacks.
struct NmeaLayout {
  std::string_view type;
  std::size_t fields;  ///< at least
  std::size_t time;
  std::size_t latitude = 0;  ///< then its hemisphere, the longitude, and that one's hemisphere
  std::size_t altitude = 0;  ///< over the geoid
  std::size_t geoid = 0;     ///< over the ellipsoid
};

constexpr std::array<NmeaLayout, 6> nmea_layouts{{{"GGA", 12, 1, 2, 9, 11},
                                                  {"GNS", 10, 1, 2, 9, 10},
                                                  {"RMC", 9, 1, 3},
                                                  {"GLL", 6, 5, 1},
                                                  {"ZDA", 4, 1},
                                                  {"GST", 8, 1}}};

const NmeaLayout* layout_of(const NmeaSentences& sentence) {
  const auto* const found = std::ranges::find(nmea_layouts, sentence.type(), &NmeaLayout::type);
  return found == nmea_layouts.end() ? nullptr : &*found;
}

struct NmeaEpoch {
  double time_of_day = 0;  // s
  GnssFix fix{.place = {not_measured, not_measured, not_measured}};
  double day = not_measured;     // s since 1970, of its start
  double logged = not_measured;  // s since 1970, as a logger wrote before a sentence
  bool has_position_sentence = false;
  bool lacks_geoid = false;
};

double nmea_number(std::string_view field) {
  const double value = to_number(field).value_or(not_measured);
  return std::isfinite(value) ? value : not_measured;
}

/// From hhmmss.ss.
std::optional<double> nmea_time_of_day(std::string_view field) {
  constexpr std::size_t digits = 6;
  if (std::min(field.find('.'), field.size()) != digits) return std::nullopt;
  return date_to_seconds(
      fmt::format("1970-01-01 {}:{}:{}", field.substr(0, 2), field.substr(2, 2), field.substr(4)));
}

/// A place that was reckoned (6 or E) or typed in (7 or M) is no measurement.
bool reports_fix(const NmeaSentences& sentence) {
  const auto measured = [](std::string_view modes) {
    return modes.find_first_not_of("NEM") != std::string_view::npos;
  };
  if (sentence.type() == "GGA") return !is_one_of(sentence[6], {"", "0", "6", "7"});
  if (sentence.type() == "GNS") return measured(sentence[6]);
  const bool is_rmc = sentence.type() == "RMC";
  const std::string_view mode = sentence[is_rmc ? 12 : 7];
  return sentence[is_rmc ? 2 : 6] == "A" && (mode.empty() || measured(mode));
}

double nmea_angle(const NmeaSentences& sentence, std::size_t field, std::string_view positive,
                  std::string_view negative) {
  const double angle = packed_minutes_to_degrees(nmea_number(sentence[field]));
  if (sentence[field + 1] == negative) return -std::abs(angle);
  return sentence[field + 1] == positive ? angle : not_measured;
}

double day_in_sentence(const NmeaSentences& sentence) {
  const auto part = [&](std::size_t field, std::size_t at, std::size_t count) {
    return digits_at(sentence[field], at, count).value_or(-1);
  };
  if (sentence.type() == "ZDA")
    return day_to_seconds(part(4, 0, 4), part(3, 0, 2), part(2, 0, 2)).value_or(not_measured);
  constexpr int first_year = 80;  // of GPS, in the 20th century
  const int year = part(9, 4, 2);
  if (year < 0) return not_measured;
  return day_to_seconds(year + (year < first_year ? 2000 : 1900), part(9, 2, 2), part(9, 0, 2))
      .value_or(not_measured);
}

double logged_time(std::string_view prefix) {
  constexpr double year_2001 = 1e9;  // s
  prefix = trimmed(prefix, " \t,;:[]()\"");
  if (const std::optional<double> date = date_to_seconds(prefix)) return *date;
  double stamp = nmea_number(prefix.substr(0, prefix.find_first_of(" \t,;")));
  while (stamp >= 1000 * year_2001) stamp /= 1000;
  return stamp >= year_2001 ? stamp : not_measured;
}

void take_sentence(const NmeaSentences& sentence, const NmeaLayout& layout, NmeaEpoch& epoch) {
  GnssFix& fix = epoch.fix;
  if (layout.type == "GST") {
    fix.sigma = horizontal_sigma(nmea_number(sentence[6]), nmea_number(sentence[7]));
    fix.vertical_sigma = nmea_number(sentence[8]);
  }
  if (layout.type == "ZDA") epoch.day = day_in_sentence(sentence);
  if (layout.latitude == 0) return;
  epoch.has_position_sentence = true;
  GeoPoint place{nmea_angle(sentence, layout.latitude, "N", "S"),
                 nmea_angle(sentence, layout.latitude + 2, "E", "W"), not_measured};
  if (!reports_fix(sentence) || std::isnan(place.latitude + place.longitude)) return;
  if (layout.type == "RMC" && std::isnan(epoch.day)) epoch.day = day_in_sentence(sentence);
  epoch.logged = logged_time(sentence.prefix());
  const double geoid = layout.geoid > 0 ? nmea_number(sentence[layout.geoid]) : not_measured;
  if (layout.altitude > 0)
    place.altitude = nmea_number(sentence[layout.altitude]) + (std::isnan(geoid) ? 0 : geoid);
  if (!std::isnan(fix.place.latitude) && (std::isnan(place.altitude) || !std::isnan(fix.place.altitude)))
    return;
  fix.place = place;
  epoch.lacks_geoid = std::isnan(geoid) && !std::isnan(place.altitude);
}

NmeaEpoch& epoch_at(std::vector<NmeaEpoch>& epochs, double time_of_day) {
  constexpr std::size_t most_late = 4;  // epochs, by which a sentence may follow the others of its own
  for (NmeaEpoch& epoch : std::span(epochs).last(std::min(epochs.size(), most_late))) {
    if (epoch.time_of_day == time_of_day) return epoch;
  }
  return epochs.emplace_back(NmeaEpoch{time_of_day});
}

std::vector<NmeaEpoch> read_epochs(std::string_view text, const Notify& notify) {
  using Checksum = NmeaSentences::Checksum;
  // Where checksums are the rule, a sentence without one was cut short.
  std::ptrdiff_t checked = 0;
  for (NmeaSentences sentence(text); sentence.next();)
    checked += sentence.checksum() == Checksum::none ? -1 : 1;
  std::vector<NmeaEpoch> epochs;
  std::size_t damaged = 0;
  for (NmeaSentences sentence(text); sentence.next();) {
    const NmeaLayout* const layout = layout_of(sentence);
    if (layout == nullptr) continue;
    const bool whole =
        sentence.checksum() == Checksum::right ||
        (sentence.checksum() == Checksum::none && checked < 0 && sentence.fields() >= layout->fields);
    const std::optional<double> time = nmea_time_of_day(sentence[layout->time]);
    if (whole && time) take_sentence(sentence, *layout, epoch_at(epochs, *time));
    damaged += static_cast<std::size_t>(!whole || (!time && !sentence[layout->time].empty()));
  }
  if (damaged > 0)
    tell(notify, "{} NMEA sentences are left out for a wrong checksum or other damage", damaged);
  return epochs;
}

/// Gives each epoch the date of the nearest that has one, and returns false if none has.
bool set_times(std::vector<NmeaEpoch>& epochs) {
  const bool dated =
      std::ranges::any_of(epochs, [](const NmeaEpoch& epoch) { return !std::isnan(epoch.day); });
  const auto whole_days = [](double seconds) {
    return seconds_per_day * std::round(seconds / seconds_per_day);
  };
  std::vector<const NmeaEpoch*> anchors;
  double clock = epochs.empty() ? 0 : epochs[0].time_of_day;  // it runs on past midnight
  for (NmeaEpoch& epoch : epochs) {
    epoch.fix.time = clock = epoch.time_of_day + whole_days(clock - epoch.time_of_day);
    if (!dated) epoch.day = whole_days(epoch.logged - epoch.time_of_day);
    if (!std::isnan(epoch.day)) anchors.push_back(&epoch);
  }
  if (anchors.empty()) return false;
  std::vector<double> shifts;
  for (std::size_t next = 0; const NmeaEpoch& epoch : epochs) {
    if (next + 1 < anchors.size() && anchors[next] < &epoch) ++next;
    const auto apart = [&](const NmeaEpoch* other) { return std::abs(other->fix.time - epoch.fix.time); };
    const NmeaEpoch* const before = anchors[next > 0 && anchors[next] > &epoch ? next - 1 : next];
    const NmeaEpoch* const nearest =
        std::min(before, anchors[next], [&](auto a, auto b) { return apart(a) < apart(b); });
    shifts.push_back(whole_days(nearest->day + nearest->time_of_day - nearest->fix.time));
  }
  for (std::size_t i = 0; i < epochs.size(); ++i) epochs[i].fix.time += shifts[i];
  return true;
}

}  // namespace

bool holds_nmea(std::string_view start) {
  for (NmeaSentences sentence(start); sentence.next();) {
    const NmeaLayout* const layout = layout_of(sentence);
    const bool in_comment = sentence.prefix().starts_with('#') || sentence.prefix().starts_with('%');
    if (layout != nullptr && !in_comment &&
        (sentence.fields() >= layout->fields || sentence.checksum() == NmeaSentences::Checksum::right))
      return true;
  }
  return false;
}

std::vector<GnssFix> read_nmea(std::string_view text, const Notify& notify) {
  std::vector<NmeaEpoch> epochs = read_epochs(text, notify);
  // Before its first fix, a receiver's clock and date are arbitrary.
  std::size_t without_fix = 0;
  std::erase_if(epochs, [&](const NmeaEpoch& epoch) {
    const bool lacks = std::isnan(epoch.fix.place.latitude);
    without_fix += static_cast<std::size_t>(lacks && epoch.has_position_sentence);
    return lacks && (epoch.has_position_sentence || std::isnan(epoch.day));
  });
  const bool dated = set_times(epochs);
  std::vector<GnssFix> fixes;
  for (const NmeaEpoch& epoch : epochs) {
    if (epoch.has_position_sentence) fixes.push_back(epoch.fix);
  }
  if (fixes.empty()) malformed("none of its NMEA sentences has a fix");
  if (without_fix > 0) tell(notify, "{} records have no fix", without_fix);
  if (!dated)
    tell(notify,
         "no RMC or ZDA sentence gives the date, so the stamps count from midnight UTC of the first day");
  if (std::ranges::any_of(epochs, &NmeaEpoch::lacks_geoid)) tell(notify, "{}", sea_level_note);
  return fixes;
}

}  // namespace wayscan::detail
