#include "io/logs/columns.hpp"

#include "io/malformed.hpp"
#include "io/text/cells.hpp"

namespace wayscan::detail {
namespace {

/// A heading that counts time: what stands before its unit, and how many of that make a second.
struct TimeHeading {
  std::string stem;
  double per_second = 0;  ///< 0 if it names no unit
};

std::optional<TimeHeading> time_heading(const Heading& heading) {
  const std::string words = joined_words(heading);
  const auto is_stem = [](std::string_view stem) {
    return is_one_of(stem, {"", "t", "ts", "tv", "utc", "unix", "epoch", "header"}) ||
           stem.ends_with("stamp") || stem.ends_with("time");
  };
  for (std::size_t length = 0; length <= words.size(); ++length) {
    const std::string stem = words.substr(0, length);
    if (!is_stem(stem)) continue;
    if (length == words.size()) return stem.empty() ? std::nullopt : std::optional(TimeHeading{stem});
    if (const auto factor = units_per_si(Quantity::time, words.substr(length)))
      return TimeHeading{stem, *factor};
  }
  return std::nullopt;
}

/// How surely two headings are whole seconds and their fraction. It is 0 if they are not.
int fit_as_fraction(const TimeHeading& whole, const TimeHeading& part, std::string_view part_words) {
  if (whole.per_second > 1 || part.per_second <= 1) return 0;
  // Alone, these also stand for satellites, north or south, and the time that a step took.
  if (is_one_of(part_words, {"ns", "us", "ms"}) && !whole.stem.empty()) return 0;
  if (whole.stem != part.stem) return part.stem.empty() ? 1 : 0;
  return whole.stem.find("header") == std::string::npos ? 2 : 3;  // the sensor's stamp before the recorder's
}

}  // namespace

std::string joined_words(const Heading& heading) {
  std::string words = heading.name + heading.unit;
  std::erase(words, '_');
  return words;
}

StampColumn::StampColumn(const Table& table, std::optional<std::size_t> unnamed) : column_(unnamed) {
  if (table.headings().empty() || find_fraction(table)) return;
  column_ = table.column(stamp_names);
  const auto date = table.column({"date", "utc_date", "date_utc"});
  const auto week = table.column({"gps_week", "gpsweek", "week"});
  const auto in_week = table.column(
      {"tow", "gps_tow", "gpstow", "sow", "gps_sow", "time_of_week", "seconds_of_week", "gps", "gpsseconds"});
  if (week && !table.column({"header_stamp", "timestamp", "stamp", "unix_time"}) && (in_week || column_)) {
    partner_ = Partner::week;
    partner_column_ = *week;
    if (in_week) column_ = in_week;
  } else if (date && column_ && table.text(*column_).find(':') <= std::string_view("13").size()) {
    partner_ = Partner::date;
    partner_column_ = *date;
  } else if (!column_) {
    column_ = date;
  }
}

bool StampColumn::find_fraction(const Table& table) {
  std::vector<std::pair<std::size_t, TimeHeading>> times;
  for (std::size_t i = 0; i < table.headings().size(); ++i) {
    if (const auto heading = time_heading(table.headings()[i])) times.emplace_back(i, *heading);
  }
  int best = 0;
  for (const auto& [part_column, part] : times) {
    const std::string part_words = joined_words(table.headings()[part_column]);
    for (const auto& [whole_column, whole] : times) {
      const int fit = fit_as_fraction(whole, part, part_words);
      if (fit <= best) continue;
      best = fit;
      column_ = whole_column;
      partner_ = Partner::fraction;
      partner_column_ = part_column;
      fractions_per_second_ = part.per_second;
    }
  }
  return best > 0;
}

double StampColumn::read(Table& table) const {
  if (partner_ == Partner::date) {
    const std::string text = fmt::format("{} {}", table.text(partner_column_), table.text(*column_));
    const std::optional<double> date = date_to_seconds(text);
    if (!date) table.fail(excerpt(text) + " is not a date and time like 2011-09-26 13:10:51.158");
    return *date;
  }
  const double stamp = table.stamp(*column_);
  if (partner_ == Partner::none) return stamp;
  const double other = table.finite(partner_column_);
  if (partner_ == Partner::week) {
    constexpr double week = 7 * seconds_per_day;
    if (stamp > 1000 * week) return stamp;  // it is a date by itself
    const double seconds = stamp / table.units_per_si(*column_, Quantity::time);
    if (seconds > week)
      table.fail("its time of week is not in seconds; a header such as 'tow [ms]' names the unit");
    return gps_time_to_utc(gps_week_to_seconds(other, seconds));
  }
  // Either column may also hold the whole stamp by itself.
  const double fraction = other / fractions_per_second_;
  if (stamp != std::floor(stamp)) return stamp;
  return fraction >= 1 && std::abs(fraction - stamp) <= 1 ? fraction : stamp + fraction;
}

bool StampColumn::add(Table& table) {
  const auto lacks = [&](std::size_t column) {
    return is_missing(table.text(column)) || std::isnan(to_number(table.text(column)).value_or(0));
  };
  if (column_ && (lacks(*column_) || (partner_ != Partner::none && lacks(partner_column_)))) {
    ++missing_;
    return false;
  }
  stamps_.push_back(column_ ? read(table) : not_measured);
  return true;
}

std::vector<double> StampColumn::seconds(const Table& table, const Notify& notify) {
  if (stamps_.empty() && missing_ > 0) throw FileError(table.path(), "none of its rows has a stamp");
  if (missing_ > 0) tell(notify, "{}: {} rows without a stamp are left out", table.path().string(), missing_);
  constexpr double most_seconds = 1e11;  // a larger stamp is in a finer unit, whatever stands beside it
  const bool in_seconds = partner_ != Partner::none && !stamps_.empty() && stamps_[0] < most_seconds;
  if (column_ && !in_seconds) table.to_seconds(*column_, stamps_, notify);
  return std::move(stamps_);
}

}  // namespace wayscan::detail
