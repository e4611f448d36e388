#include "io/clouds/las_frame.hpp"

#include <map>

#include "io/bytes.hpp"
#include "io/limits.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

enum class ProjectionRecord : std::uint16_t { wkt = 2112, geo_keys = 34735, geo_doubles = 34736 };

using ProjectionRecords = std::map<ProjectionRecord, std::string>;

void add_projection_records(InputFile& file, const LasRecords& list, ProjectionRecords& found) {
  constexpr std::size_t user_bytes = 16;
  const std::size_t header_bytes = list.extended ? 60 : 54;
  for (std::size_t i = 0, offset = list.offset; i < list.count; ++i) {
    ByteReader header(file.read(offset, header_bytes));
    header.get<std::uint16_t>();  // reserved
    const std::string_view user = header.take(user_bytes);
    const auto id = header.get<ProjectionRecord>();
    const std::size_t size = list.extended ? header.get<std::uint64_t>() : header.get<std::uint16_t>();
    offset += header_bytes;
    file.require(offset, size);
    if (is_one_of(user.substr(0, user.find('\0')), {"LASF_Projection", "liblas"}))
      found[id] = file.read(offset, std::min(size, max_metadata_bytes));
    offset += size;
  }
}

/// Damage here costs no points, so it only makes the units unknown.
template <class Read>
CoordinateUnits unless_damaged(Read read) {
  try {
    return read();
  } catch (const Malformed& error) {
    return {.unknown = fmt::format("its projection cannot be read: {}", error.what())};
  }
}

CoordinateUnits completed(CoordinateUnits first, const CoordinateUnits& second) {
  if (!first.horizontal && (second.horizontal || second.geographic)) {
    first.geographic = second.geographic;
    first.horizontal = second.horizontal;
  }
  if (!first.vertical) first.vertical = second.vertical;
  if (first.unknown.empty()) first.unknown = second.unknown;
  return first;
}

std::string with_size(const CoordinateUnit& unit) {
  return unit.size == 1 ? unit.name : fmt::format("{} ({:.9g} m)", unit.name, unit.size);
}

}  // namespace

CoordinateUnits read_las_units(InputFile& file, std::initializer_list<LasRecords> lists, bool prefer_wkt) {
  using enum ProjectionRecord;
  ProjectionRecords found;
  const CoordinateUnits walked = unless_damaged([&] {
    for (const LasRecords& list : lists) add_projection_records(file, list, found);
    return CoordinateUnits();
  });
  const CoordinateUnits in_wkt = unless_damaged([&] { return units_in_wkt(found[wkt]); });
  const CoordinateUnits in_keys = unless_damaged([&] {
    return found[geo_keys].empty() ? CoordinateUnits()
                                   : units_in_geo_keys(found[geo_keys], found[geo_doubles]);
  });
  return completed(prefer_wkt ? completed(in_wkt, in_keys) : completed(in_keys, in_wkt), walked);
}

LasFrame::LasFrame(const CoordinateUnits& units, const Vector3& typical, const Notify& notify) {
  units.geographic ? set_angles(units, typical, notify) : set_lengths(units, notify);
}

/// A file that names one unit only is taken to have it on all axes.
void LasFrame::set_lengths(const CoordinateUnits& units, const Notify& notify) {
  const CoordinateUnit across = units.horizontal.value_or(units.vertical.value_or(*epsg_unit(epsg_metre)));
  const CoordinateUnit up = units.vertical.value_or(across);
  scales_ = {across.size, across.size, up.size};
  if (!units.horizontal && !units.unknown.empty())
    tell(notify, "the LAS file's unit is unknown, and taken to be the {}: {}", across.name, units.unknown);
  if (scales_ == Vector3::Ones()) return;
  const auto doubt = [](bool stated) { return stated ? "" : " presumably"; };
  tell(notify, "the LAS file has x and y{} in {}, and z{} in {}; they are converted to metres",
       doubt(units.horizontal.has_value()), with_size(across), doubt(units.vertical.has_value()),
       with_size(up));
}

/// Tiles within half a degree of a meridian share its frame. There the scale is true to 4e-5, and y is within
/// half a degree of north; UTM has 1e-3 and 3 degrees.
void LasFrame::set_angles(const CoordinateUnits& units, const Vector3& typical, const Notify& notify) {
  constexpr double pole = 90;        // degrees
  constexpr double full_turn = 360;  // degrees
  const double to_degrees = units.horizontal ? degrees(units.horizontal->size) : 1;
  const Vector2 place = to_degrees * typical.head<2>();
  if (!(std::abs(place.x()) <= full_turn && std::abs(place.y()) <= pole)) {
    tell(notify,
         "the LAS file names longitude and latitude, but x and y are too large for that; their unit is "
         "unknown");
    set_lengths({.vertical = units.vertical}, notify);
    return;
  }
  const CoordinateUnit up = units.vertical.value_or(*epsg_unit(epsg_metre));
  scales_ = {to_degrees, to_degrees, up.size};
  meridian_ = std::remainder(std::round(place.x()), full_turn) + 0.0;  // the sum has no sign at zero
  projection_.emplace(GeographicLib::Constants::WGS84_a(), GeographicLib::Constants::WGS84_f(), 1.0);
  tell(notify,
       "the LAS file has longitude and latitude, and z{} in {}; they are converted to metres east and north, "
       "in "
       "the frame +proj=tmerc +lon_0={} +ellps=WGS84",
       units.vertical ? "" : " presumably", with_size(up), meridian_);
}

Vector2 LasFrame::project(double longitude, double latitude) const {
  Vector2 position;
  projection_->Forward(meridian_, latitude, longitude, position.x(), position.y());
  return position;
}

}  // namespace wayscan::detail
