#include "io/logs/place_columns.hpp"

#include "io/logs/columns.hpp"
#include "io/malformed.hpp"
#include "io/text/cells.hpp"

namespace wayscan::detail {

/// Latitude or longitude.
struct GeoAxis {
  std::array<std::string_view, 4> names;  ///< the longer before those that they start with
  std::string_view letters;               ///< of the positive hemisphere, and of the negative one
  std::string_view pair;                  ///< the heading of a column of these
  double limit;                           ///< degrees
};

namespace {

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
  const bool plural = *rest == "s" && heading.unit.empty();
  if (rest->empty() || plural || *rest == axis.pair) return '\0';
  const char letter = hemisphere_in(*rest);
  return axis.letters.find(letter) == std::string_view::npos ? std::nullopt : std::optional(letter);
}

bool names_angle(const GeoAxis& axis, const Heading& heading) {
  return hemisphere_in_heading(axis, heading) || hemisphere_in_heading(axis, {heading.name, ""});
}

bool names_hemispheres(const GeoAxis& axis, const Heading& heading) {
  const std::string words = joined_words(heading);
  std::optional<std::string> rest = after_axis_name(axis, heading);
  if (!rest && words.starts_with(axis.pair))
    rest = words == axis.pair ? words : words.substr(axis.pair.size());
  if (!rest) return words == (axis.pair == latitude_axis.pair ? "northsouth" : "eastwest");
  return *rest == axis.pair || rest->starts_with("hem") || rest->starts_with("dir") ||
         rest->starts_with("ref") || rest->starts_with("ind");
}

std::size_t angle_column(const GeoAxis& axis, const std::vector<Heading>& headings) {
  // "Latitude N/S" is the angle's own column unless there is another.
  auto found = std::ranges::find_if(headings, [&](const Heading& heading) {
    return names_angle(axis, heading) && !names_hemispheres(axis, heading);
  });
  if (found == headings.end())
    found =
        std::ranges::find_if(headings, [&](const Heading& heading) { return names_angle(axis, heading); });
  if (found == headings.end()) malformed("its header has no column '{}'", axis.names[0]);
  if (std::ranges::count(headings, joined_words(*found), joined_words) > 1)
    malformed("several of its columns are named '{}'", found->name);
  return static_cast<std::size_t>(found - headings.begin());
}

/// The letter of this axis in a cell such as "S", "South" or "SW", or 0.
char letter_of(const GeoAxis& axis, std::string_view cell) {
  const bool quadrant = cell.size() == axis.pair.size();
  const char letter =
      hemisphere_in(quadrant ? cell.substr(axis.pair == latitude_axis.pair ? 0 : 1, 1) : cell);
  return axis.letters.find(letter) == std::string_view::npos ? '\0' : letter;
}

bool is_on_earth(double latitude, double longitude) {
  return !(std::abs(latitude) > latitude_axis.limit || std::abs(longitude) > longitude_axis.limit);
}

}  // namespace

bool is_latitude_name(std::string_view name) { return names_angle(latitude_axis, {std::string(name), ""}); }

PlaceColumns::Angle::Angle(const Table& table, const GeoAxis& of, std::size_t unnamed)
    : axis(&of), column(unnamed) {
  const std::vector<Heading>& headings = table.headings();
  if (headings.empty()) return;
  column = angle_column(of, headings);
  const std::optional<char> in_degrees = hemisphere_in_heading(of, headings[column]);
  named_hemisphere = in_degrees.value_or(0);
  if (!in_degrees) degrees_per_unit = degrees(1 / table.units_per_si(column, Quantity::angle));
  for (std::size_t i = 0; i < headings.size(); ++i) {
    // "ns" is also the number of satellites.
    if (i != column && names_hemispheres(of, headings[i]) && !to_number(table.text(i))) letter_column = i;
    if (headings[i].name.starts_with("hemi") || headings[i].name == "quadrant") shared_columns.push_back(i);
  }
}

GeoAngle PlaceColumns::Angle::read(Table& row) const {
  const std::string_view cell = row.text(column);
  const std::optional<GeoAngle> spelt = to_number(cell) ? std::nullopt : parse_geo_angle(cell);
  GeoAngle angle = spelt ? *spelt : GeoAngle{row.number(column) * degrees_per_unit};
  for (const std::size_t shared : shared_columns) {
    if (angle.hemisphere == 0) angle.hemisphere = letter_of(*axis, row.text(shared));
  }
  if (angle.hemisphere == 0 && letter_column && !to_number(row.text(*letter_column))) {
    const std::string_view letter = row.text(*letter_column);
    if (is_missing(letter)) return {angle.value < 0 ? angle.value : not_measured};
    angle.hemisphere = hemisphere_in(letter);
    if (angle.hemisphere == 0)
      row.fail(fmt::format("{} is not a hemisphere: {}", excerpt(letter), fmt::join(axis->letters, " or ")));
  }
  const char negative = axis->letters[1];
  if (angle.hemisphere == 0) return {named_hemisphere == negative ? -angle.value : angle.value};
  if (angle.hemisphere == negative) return {-std::abs(angle.value), negative};
  if (angle.hemisphere != axis->letters[0] || angle.value < 0)
    row.fail(fmt::format("the {} {} cannot be {}", axis->names[0], excerpt(cell), angle.hemisphere));
  return angle;
}

PlaceColumns::PlaceColumns(const Table& table, std::size_t latitude, std::size_t longitude)
    : north_(table, latitude_axis, latitude), east_(table, longitude_axis, longitude) {}

/// Whatever their columns are called, letters are hemispheres if both angles have theirs at the same
/// distance.
void PlaceColumns::find_letters(const Table& row) {
  for (const int offset : {1, -1, 2}) {
    const auto has_letter = [&](const Angle& angle) {
      const std::size_t at = angle.column + offset;
      return at < row.width() && hemisphere_in(row.text(at)) != 0 &&
             letter_of(*angle.axis, row.text(at)) != 0;
    };
    if (!has_letter(north_) || !has_letter(east_)) continue;
    for (Angle* angle : {&north_, &east_}) angle->letter_column = angle->column + offset;
    return;
  }
}

GeoPoint PlaceColumns::read(Table& row) {
  if (!north_.letter_column || !east_.letter_column) find_letters(row);
  const GeoAngle latitude = north_.read(row);
  const GeoAngle longitude = east_.read(row);
  if (std::isnan(latitude.value) || std::isnan(longitude.value)) return {not_measured, not_measured};
  if (is_on_earth(latitude.value, longitude.value)) return {latitude.value, longitude.value};
  // Loggers copy NMEA's degrees and minutes along with its letters.
  const GeoPoint place{packed_minutes_to_degrees(latitude.value), packed_minutes_to_degrees(longitude.value)};
  if (latitude.hemisphere == 0 || std::isnan(place.latitude + place.longitude) ||
      !is_on_earth(place.latitude, place.longitude))
    row.fail(
        fmt::format("{}, {} is not a latitude and longitude in degrees", latitude.value, longitude.value));
  packed_ = true;
  return place;
}

}  // namespace wayscan::detail
