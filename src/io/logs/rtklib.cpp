// The solutions of RTKLIB and its descendants, usually named .pos.
#include <GeographicLib/Geocentric.hpp>

#include "io/logs/gnss_formats.hpp"
#include "io/malformed.hpp"
#include "io/text/dates.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/geodesy.hpp"

namespace wayscan::detail {
namespace {

enum class PosFrame { degrees, sexagesimal, earth_centred, baseline };

/// A row has a time in two words, a place, the quality, the satellites, three sigmas, and three covariances.
struct PosLayout {
  static constexpr std::size_t time_words = 2;
  static constexpr std::size_t after_place = 8;  ///< that are read; age, ratio and velocities may follow

  PosFrame frame = PosFrame::degrees;
  std::string time_scale = "GPST";
  char separator = ',';  ///< beside blanks

  [[nodiscard]] std::size_t place_words() const { return frame == PosFrame::sexagesimal ? 7 : 3; }
  [[nodiscard]] std::size_t least_words() const { return time_words + place_words() + after_place; }
};

/// The words are views of `line`, which loses its quotes and separators.
Words pos_words(std::string& line, char separator) {
  std::erase(line, '"');
  std::ranges::replace(line, separator, ' ');
  Words words;
  split_words(line, words);
  return words;
}

std::optional<PosLayout> pos_header(std::string_view text) {
  std::string line(trimmed(text, "% \t\""));
  const std::size_t unit_end = line.find(')');
  if (unit_end == std::string::npos) return std::nullopt;
  const char separator = line[std::min(line.find_first_not_of('"', unit_end + 1), line.size())];
  const Words words = pos_words(line, separator);
  constexpr std::size_t quality_word = 4;
  if (words.size() <= quality_word + 2 || words[quality_word] != "Q" || words[quality_word + 1] != "ns")
    return std::nullopt;
  for (const auto& [name, frame] : {std::pair{"latitude(deg)", PosFrame::degrees},
                                    {"latitude(d')", PosFrame::sexagesimal},
                                    {"x-ecef(m)", PosFrame::earth_centred},
                                    {"e-baseline(m)", PosFrame::baseline}}) {
    if (words[1] == name) return PosLayout{frame, std::string(words[0]), separator};
  }
  return std::nullopt;
}

/// NaN for each word that is no number.
std::vector<double> pos_numbers(std::span<const std::string_view> words) {
  std::vector<double> numbers(words.size());
  std::ranges::transform(words, numbers.begin(),
                         [](std::string_view word) { return to_number(word).value_or(not_measured); });
  return numbers;
}

/// On the file's time scale, from a date and a time of day, or a week and its seconds.
std::optional<double> pos_time(const Words& words) {
  constexpr double last_week = 9999;
  const std::optional<double> week = to_number(words[0]);
  if (!week) return date_to_seconds(fmt::format("{} {}", words[0], words[1]));
  const double seconds = to_number(words[1]).value_or(-1);
  if (!(*week > 0 && *week <= last_week && *week == std::floor(*week) && seconds >= 0 &&
        seconds <= 7 * seconds_per_day))
    return std::nullopt;
  return gps_week_to_seconds(*week, seconds);
}

/// The layout of a row under no header, as receivers stream them. Only a full row of RTKLIB's own has one.
std::optional<PosLayout> bare_pos_layout(std::string_view text) {
  constexpr std::size_t age_and_ratio = 2;
  constexpr double last_quality = 7;
  constexpr double least_satellites = 3;
  constexpr double least_radius = 6e6;  // m, from the Earth's centre
  std::string line(text);
  const Words words = pos_words(line, ',');
  for (const PosFrame frame : {PosFrame::degrees, PosFrame::sexagesimal}) {
    PosLayout layout{frame};
    if (words.size() != layout.least_words() + age_and_ratio || !pos_time(words)) continue;
    const std::vector<double> numbers = pos_numbers(words);
    const std::size_t at = PosLayout::time_words + layout.place_words();
    const auto is_count = [&](std::size_t i) { return digits_at(words[i], 0, words[i].size()).has_value(); };
    if (!is_count(at) || !is_count(at + 1) || numbers[at] < 1 || numbers[at] > last_quality ||
        numbers[at + 1] < least_satellites)
      continue;
    if (words[at - 1].find('.') == std::string_view::npos) continue;  // the height has decimals
    if (Vector3(&numbers[PosLayout::time_words]).norm() > least_radius)
      layout.frame = PosFrame::earth_centred;
    return layout;
  }
  return std::nullopt;
}

/// From latitude, longitude and height, in 3 numbers or, with minutes and seconds, in 7.
GeoPoint pos_place(std::span<const double> numbers) {
  const auto angle = [&](std::size_t at) {
    return std::copysign(std::abs(numbers[at]) + numbers[at + 1] / 60 + numbers[at + 2] / 3600, numbers[at]);
  };
  return numbers.size() == PosLayout().place_words() ? GeoPoint{numbers[0], numbers[1], numbers[2]}
                                                     : GeoPoint{angle(0), angle(3), numbers[6]};
}

/// A covariance is written as its root, with its sign.
GnssFix earth_centred_fix(std::span<const double> position, std::span<const double> roots) {
  GnssFix fix;
  std::vector<double> from_enu(9);
  GeographicLib::Geocentric::WGS84().Reverse(position[0], position[1], position[2], fix.place.latitude,
                                             fix.place.longitude, fix.place.altitude, from_enu);
  const auto term = [&](std::size_t i) { return roots[i] * std::abs(roots[i]); };
  const Matrix3 covariance{
      {term(0), term(3), term(5)}, {term(3), term(1), term(4)}, {term(5), term(4), term(2)}};
  const Vector3 up(from_enu[2], from_enu[5], from_enu[8]);
  const double vertical = up.dot(covariance * up);
  fix.sigma = std::sqrt((covariance.trace() - vertical) / 2);
  fix.vertical_sigma = std::sqrt(vertical);
  return fix;
}

class PosReader {
 public:
  std::optional<PosLayout> layout;
  bool over_geoid = false;

  void take_comment(std::string_view text) {
    if (text.find("=Tokyo/") != std::string_view::npos) malformed("is in the Tokyo datum; write it in WGS84");
    over_geoid = over_geoid || text.find("/geodetic") != std::string_view::npos;
    if (!trimmed(text, "% ").starts_with("ref pos")) return;
    std::string line(text.substr(text.find(':') + 1));
    std::ranges::replace(line, ';', ' ');
    const std::vector<double> numbers = pos_numbers(pos_words(line, ','));
    for (const PosFrame frame : {PosFrame::degrees, PosFrame::sexagesimal}) {
      if (numbers.size() == PosLayout{frame}.place_words()) base_ = pos_place(numbers);
    }
  }

  /// There is none if the row is damaged.
  [[nodiscard]] std::optional<GnssFix> fix_in(std::string line) const {
    const Words words = pos_words(line, layout->separator);
    if (words.size() < layout->least_words()) return std::nullopt;
    const std::optional<double> time = pos_time(words);
    const std::vector<double> numbers =
        pos_numbers(std::span(words).first(layout->least_words()).subspan(PosLayout::time_words));
    const auto place = std::span(numbers).first(layout->place_words());
    if (!time || !std::ranges::all_of(place, [](double value) { return std::isfinite(value); }))
      return std::nullopt;
    GnssFix fix = placed(place, std::span(numbers).subspan(place.size() + 2));
    if (numbers[place.size()] == 0) fix.place.latitude = not_measured;  // its quality
    fix.time = to_utc(*time);
    return fix;
  }

 private:
  [[nodiscard]] GnssFix placed(std::span<const double> place, std::span<const double> sigmas) const {
    if (layout->frame == PosFrame::earth_centred) return earth_centred_fix(place, sigmas);
    const bool baseline = layout->frame == PosFrame::baseline;
    if (baseline && !base_) malformed("holds baselines, but no line '% ref pos' says where they start");
    return {0, baseline ? to_geo({*base_}, Vector3(place.data())) : pos_place(place),
            horizontal_sigma(sigmas[0], sigmas[1]), sigmas[2]};
  }

  [[nodiscard]] double to_utc(double time) const {
    constexpr double japan_ahead = 9 * 3600;  // s
    if (layout->time_scale == "GPST") return gps_time_to_utc(time);
    if (layout->time_scale == "JST") return time - japan_ahead;
    if (layout->time_scale != "UTC")
      malformed("its time scale {} is none of GPST, UTC and JST", excerpt(layout->time_scale));
    return time;
  }

  std::optional<GeoPoint> base_;
};

bool is_pos_comment(std::string_view line) {
  return trimmed(line, "\"").starts_with('%') || line.starts_with('#');
}

}  // namespace

bool holds_rtklib(std::string_view start) {
  constexpr std::size_t most_titles = 4;  // lines that are no comments
  std::size_t titles = 0;
  for (Lines lines(start); titles <= most_titles && lines.next();) {
    if (pos_header(lines.line()) || (titles == 0 && bare_pos_layout(lines.line()))) return true;
    titles += static_cast<std::size_t>(!is_pos_comment(lines.line()));
  }
  return false;
}

std::vector<GnssFix> read_rtklib(std::string_view text, const Notify& notify) {
  PosReader reader;
  std::vector<GnssFix> fixes;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.line();
    if (std::optional<PosLayout> header = pos_header(line)) {
      reader.layout = std::move(header);
      continue;
    }
    if (is_pos_comment(line)) reader.take_comment(line);
    if (is_pos_comment(line) || trimmed(line, ",; \t").empty()) continue;
    if (!reader.layout) {
      reader.layout = bare_pos_layout(line);
      if (!reader.layout) continue;  // a title
      tell(notify, "is taken as a solution of RTKLIB in GPS time, as no header names its columns");
    }
    if (const std::optional<GnssFix> fix = reader.fix_in(std::string(line))) {
      fixes.push_back(*fix);
    } else if (lines.rest().empty() && !fixes.empty()) {
      tell(notify, "its last line is cut short, and is left out");
    } else {
      malformed("line {}: {} is not a row of RTKLIB's, with a time, a place and its sigmas", lines.number(),
                excerpt(line));
    }
  }
  if (fixes.empty()) malformed("holds no GNSS fixes");
  if (reader.layout->time_scale == "GPST") tell(notify, "its GPS time is turned into UTC");
  if (reader.over_geoid) tell(notify, "{}", sea_level_note);
  return fixes;
}

}  // namespace wayscan::detail
