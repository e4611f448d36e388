// GeoTIFF's keys: rows of four 16-bit numbers, which are a key, where its value is, a count, and the value.
#include <cmath>
#include <map>

#include "io/bytes.hpp"
#include "io/clouds/coordinate_units.hpp"

namespace wayscan::detail {
namespace {

enum class GeoKey : std::uint16_t {
  model = 1024,
  geodetic_system = 2048,
  geocentric_unit = 2052,
  geocentric_unit_size = 2053,
  angular_unit = 2054,
  angular_unit_size = 2055,
  projected_system = 3072,
  projected_unit = 3076,
  projected_unit_size = 3077,
  vertical_system = 4096,
  vertical_unit = 4099,
};

class GeoKeys {
 public:
  GeoKeys(std::string_view directory, std::string_view doubles) {
    constexpr std::uint16_t in_place = 0;
    constexpr std::uint16_t in_doubles = 34736;
    constexpr std::uint16_t user_defined = 32767;
    using Row = std::array<std::uint16_t, 4>;
    ByteReader rows(directory);
    for (std::size_t left = rows.get<Row>().back(); left > 0; --left) {
      const auto [key, where, count, value] = rows.get<Row>();
      if (where == in_place && value != 0 && value != user_defined) codes_[GeoKey{key}] = value;
      if (where == in_doubles && value < doubles.size() / sizeof(double))
        sizes_[GeoKey{key}] = load<double>(&doubles[value * sizeof(double)]);
    }
  }

  /// 0 if the key is absent or left to the user.
  [[nodiscard]] unsigned code(GeoKey key) const { return codes_.contains(key) ? codes_.at(key) : 0; }

  /// A unit's own key overrides the unit of the system: that is how writers give a metric system in feet.
  [[nodiscard]] CoordinateUnits horizontal(GeoKey system, GeoKey unit, GeoKey size) const {
    if (const std::optional<CoordinateUnit> named = unit_at(unit)) return {.horizontal = named};
    if (sizes_.contains(size) && std::isnormal(sizes_.at(size)) && sizes_.at(size) > 0)
      return {.horizontal = CoordinateUnit{"a unit of its own", sizes_.at(size)}};
    if (code(unit) != 0) return {.unknown = fmt::format("the unit EPSG:{} is not known", code(unit))};
    return code(system) != 0 ? units_of_epsg_system(code(system)) : CoordinateUnits();
  }

  [[nodiscard]] std::optional<CoordinateUnit> vertical() const {
    if (std::optional<CoordinateUnit> named = unit_at(GeoKey::vertical_unit)) return named;
    const unsigned system = code(GeoKey::vertical_system);
    return system != 0 ? units_of_epsg_system(system).vertical : std::nullopt;
  }

 private:
  [[nodiscard]] std::optional<CoordinateUnit> unit_at(GeoKey key) const {
    return code(key) != 0 ? epsg_unit(code(key)) : std::nullopt;
  }

  std::map<GeoKey, unsigned> codes_;
  std::map<GeoKey, double> sizes_;
};

}  // namespace

CoordinateUnits units_in_geo_keys(std::string_view directory, std::string_view doubles) {
  using enum GeoKey;
  constexpr unsigned geographic_model = 2;
  constexpr unsigned geocentric_model = 3;
  const GeoKeys keys(directory, doubles);
  const bool projects = keys.code(projected_system) != 0 || keys.code(projected_unit) != 0;
  CoordinateUnits units;
  if (keys.code(model) == geographic_model ||
      (keys.code(model) == 0 && !projects && keys.code(geodetic_system) != 0)) {
    units = keys.horizontal(geodetic_system, angular_unit, angular_unit_size);
    units.geographic = true;
  } else if (keys.code(model) == geocentric_model) {
    units = keys.horizontal(geodetic_system, geocentric_unit, geocentric_unit_size);
    units.geographic = false;
  } else {
    units = keys.horizontal(projected_system, projected_unit, projected_unit_size);
  }
  if (const std::optional<CoordinateUnit> height = keys.vertical()) units.vertical = height;
  return units;
}

}  // namespace wayscan::detail
