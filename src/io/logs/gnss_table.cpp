#include "io/logs/columns.hpp"
#include "io/logs/gnss_formats.hpp"
#include "io/logs/tables.hpp"
#include "io/malformed.hpp"
#include "io/text/angles.hpp"
#include "io/text/cells.hpp"

namespace wayscan::detail {
namespace {

/// Latitude or longitude.
struct GeoAxis {
  std::array<std::string_view, 4> names;  ///< the longer before those that they start with
  std::string_view letters;               ///< of the positive hemisphere, and of the negative one
  std::string_view pair;                  ///< the heading of a column of these
  double limit;                           ///< degrees
};

constexpr GeoAxis latitude_axis{{"latitude", "lat", "lat", "lat"}, "NS", "ns", 90};
constexpr GeoAxis longitude_axis{{"longitude", "long", "lon", "lng"}, "EW", "ew", 360};

/// What a heading has after the name of the axis, if it has that name.
std::optional<std::string> after_axis_name(const GeoAxis& axis, const Heading& heading) {
  std::string words = joined_words(heading);
  for (const std::string_view source : {"gps", "gnss", "position", "pos", "fix"}) {
    if (words.starts_with(source)) words.erase(0, source.size());
  }
  for (const std::string_view name : axis.names) {
    if (words.starts_with(name)) return words.substr(name.size());
  }
  return std::nullopt;
}

/// The hemisphere that a heading names after its unit, as in "degrees_east", or 0. There is none if the
/// heading is not that of an angle in degrees.
std::optional<char> hemisphere_in_heading(const GeoAxis& axis, const Heading& heading) {
  std::optional<std::string> rest = after_axis_name(axis, heading);
  if (!rest) return std::nullopt;
  for (const std::string_view word : {"wgs84", "decimal", "degrees", "degree", "deg", "dd", "dms", "wgs84"}) {
    if (rest->starts_with(word)) rest->erase(0, word.size());
  }
  if (rest->empty() || *rest == axis.pair) return '\0';
  const char letter = hemisphere_in(*rest);
  return axis.letters.find(letter) == std::string_view::npos ? std::nullopt : std::optional(letter);
}

bool names_angle(const GeoAxis& axis, const Heading& heading) {
  return hemisphere_in_heading(axis, heading) || hemisphere_in_heading(axis, {heading.name, ""});
}

bool names_hemispheres(const GeoAxis& axis, const Heading& heading) {
  const std::string words = joined_words(heading);
  const std::optional<std::string> rest = after_axis_name(axis, heading);
  if (!rest)
    return words.starts_with(axis.pair) || is_one_of(words, {axis.pair == "ns" ? "northsouth" : "eastwest"});
  return *rest == axis.pair || rest->starts_with("hem") || rest->starts_with("dir") ||
         rest->starts_with("ref") || rest->starts_with("ind");
}

/// The cells of a row that give one of the two angles.
class AngleColumns {
 public:
  AngleColumns(const Table& table, const GeoAxis& axis, std::size_t unnamed) : axis_(axis), column_(unnamed) {
    const std::vector<Heading>& headings = table.headings();
    if (headings.empty()) return;
    auto found = std::ranges::find_if(headings, [&](const Heading& heading) {
      return names_angle(axis, heading) && !names_hemispheres(axis, heading);
    });
    if (found == headings.end())
      found =
          std::ranges::find_if(headings, [&](const Heading& heading) { return names_angle(axis, heading); });
    if (found == headings.end()) malformed("its header has no column '{}'", axis.names[0]);
    column_ = static_cast<std::size_t>(found - headings.begin());
    if (std::ranges::count_if(headings, [&](const Heading& other) {
          return other.name == found->name && other.unit == found->unit;
        }) > 1)
      malformed("several of its columns are named '{}'", found->name);
    const std::optional<char> in_degrees = hemisphere_in_heading(axis, *found);
    named_hemisphere_ = in_degrees.value_or(0);
    if (!in_degrees) degrees_per_unit_ = degrees(1 / table.units_per_si(column_, Quantity::angle));
    for (std::size_t i = 0; i < headings.size(); ++i) {
      if (i != column_ && names_hemispheres(axis, headings[i])) letter_columns_.push_back(i);
    }
  }

  /// The hemisphere that stands so many columns after the angle, or 0.
  [[nodiscard]] char letter_at(const Table& row, std::size_t offset) const {
    const std::size_t at = column_ + offset;
    const char letter = at < row.width() ? hemisphere_in(row.text(at)) : '\0';
    return axis_.letters.find(letter) == std::string_view::npos ? '\0' : letter;
  }

  /// With the sign of its hemisphere, which may be the letter `beside` it.
  GeoAngle read(Table& row, char beside) const {
    const std::string_view cell = row.text(column_);
    const std::optional<GeoAngle> spelt = to_number(cell) ? std::nullopt : parse_geo_angle(cell);
    GeoAngle angle = spelt ? *spelt : GeoAngle{row.number(column_) * degrees_per_unit_};
    if (angle.hemisphere == 0) angle.hemisphere = beside;
    for (const std::size_t column : letter_columns_) {
      const std::string_view letter = row.text(column);
      if (angle.hemisphere != 0 || to_number(letter)) continue;  // "ns" also counts satellites
      if (is_missing(letter) && std::isnan(angle.value)) continue;
      if (is_missing(letter)) return {angle.value < 0 ? angle.value : not_measured};
      angle.hemisphere = hemisphere_in(letter);
      if (angle.hemisphere == 0)
        row.fail(
            fmt::format("{} is not a hemisphere: {}", excerpt(letter), fmt::join(axis_.letters, " or ")));
    }
    if (angle.hemisphere == 0) return {named_hemisphere_ == axis_.letters[1] ? -angle.value : angle.value};
    if (axis_.letters.find(angle.hemisphere) == std::string_view::npos ||
        (angle.value < 0 && angle.hemisphere == axis_.letters[0]))
      row.fail(fmt::format("the {} {} cannot be {}", axis_.names[0], excerpt(cell), angle.hemisphere));
    if (angle.hemisphere == axis_.letters[1]) angle.value = -std::abs(angle.value);
    return angle;
  }

 private:
  GeoAxis axis_;
  std::size_t column_;
  double degrees_per_unit_ = 1;
  char named_hemisphere_ = 0;
  std::vector<std::size_t> letter_columns_;
};

bool is_on_earth(double latitude, double longitude) {
  return !(std::abs(latitude) > latitude_axis.limit || std::abs(longitude) > longitude_axis.limit);
}

/// Whatever their columns are called, letters are hemispheres if both angles have theirs at the same
/// distance.
GeoPoint place_in_row(Table& row, const AngleColumns& north, const AngleColumns& east, bool& packed) {
  std::array<char, 2> letters{};
  for (const int offset : {2, -1, 1}) {
    const std::array found{north.letter_at(row, offset), east.letter_at(row, offset)};
    if (found[0] != 0 && found[1] != 0) letters = found;
  }
  const GeoAngle latitude = north.read(row, letters[0]);
  const GeoAngle longitude = east.read(row, letters[1]);
  if (is_on_earth(latitude.value, longitude.value)) return {latitude.value, longitude.value};
  // Loggers copy NMEA's degrees and minutes along with its letters.
  const GeoPoint place{packed_minutes_to_degrees(latitude.value), packed_minutes_to_degrees(longitude.value)};
  if (latitude.hemisphere == 0 || std::isnan(place.latitude + place.longitude) ||
      !is_on_earth(place.latitude, place.longitude))
    row.fail(
        fmt::format("{}, {} is not a latitude and longitude in degrees", latitude.value, longitude.value));
  packed = true;
  return place;
}

/// What a row says of its fix's quality.
class QualityColumns {
 public:
  explicit QualityColumns(const Table& table)
      : sigma_(table,
               {"sigma", "horizontal_sigma", "std", "accuracy", "horizontal_accuracy", "horizontalaccuracy",
                "pos_accuracy", "h_acc", "hacc", "eph"},
               Quantity::length),
        north_(table, {"sdn", "sigma_north", "sigma_y", "std_y"}, Quantity::length),
        east_(table, {"sde", "sigma_east", "sigma_x", "std_x"}, Quantity::length),
        up_(table, vertical_sigma_names, Quantity::length),
        status_(table.column({"status_status"})),
        quality_(table.column({"fix_quality", "gps_quality", "gps_qual", "fix_type"})) {
    for (std::size_t axis = 0; axis < variances_.size(); ++axis)
      variances_[axis] = table.column(
          {fmt::format("position_covariance{}", 4 * axis), fmt::format("position_covariance_{}", 4 * axis)});
  }

  void apply(Table& row, GnssFix& fix) const {
    const auto sigma = [&](std::size_t axis, double otherwise) {
      return variances_[axis] ? std::sqrt(row.number(*variances_[axis])) : otherwise;
    };
    const double east = sigma(0, east_.exists() ? east_(row) : sigma_(row));
    const double north = sigma(1, north_.exists() ? north_(row) : east);
    fix.sigma = horizontal_sigma(north, east);
    fix.vertical_sigma = sigma(2, up_(row));
    if ((status_ && row.number(*status_) < 0) || (quality_ && row.text(*quality_) == "0"))
      fix.place.latitude = not_measured;
  }

 private:
  Measure sigma_, north_, east_, up_;
  std::optional<std::size_t> status_, quality_;
  std::array<std::optional<std::size_t>, 3> variances_;  // east, north and up
};

}  // namespace

bool is_gnss_table(Table& table) {
  return table.find_header([](std::string_view name) {
    return names_angle(latitude_axis, {std::string(name), ""});
  });
}

std::vector<GnssFix> read_gnss_table(Table& table, const Notify& notify) {
  const bool named = is_gnss_table(table);
  // Without a header: time, latitude, longitude and altitude, perhaps with a letter after each angle.
  const std::size_t letters = !named && table.width() > 2 && hemisphere_in(table.text(2)) != 0 ? 1 : 0;
  const std::size_t altitude_column = 3 + 2 * letters;
  if (!named && (table.width() <= altitude_column || table.width() > altitude_column + 2 ||
                 !table.unknown_header().empty()))
    malformed("needs a header that names its columns, such as: time,latitude,longitude,altitude");
  if (!named)
    tell(notify,
         "no header names the GNSS columns, so they are taken as time, latitude, longitude, altitude");
  const AngleColumns north(table, latitude_axis, 1);
  const AngleColumns east(table, longitude_axis, 2 + letters);
  const Measure altitude(
      table,
      named ? table.column({"ellipsoidal_height", "ellipsoid_height", "altitude", "alt", "height",
                            "elevation", "ele", "h", "gps_altitude", "gps_alt", "altitude_msl", "alt_msl"})
            : altitude_column,
      Quantity::length);
  const QualityColumns quality(table);
  bool packed = false;
  std::vector<GnssFix> fixes = read_rows(table, StampColumn(table, 0), notify, [&] {
    GnssFix fix{.place = place_in_row(table, north, east, packed)};
    fix.place.altitude = altitude(table);
    quality.apply(table, fix);
    return fix;
  });
  if (packed)
    tell(notify, "{}: its angles are taken as degrees and minutes, as in NMEA", table.path().string());
  return fixes;
}

}  // namespace wayscan::detail
