// EPSG codes. PROJ's database is read as it is, since linking PROJ would slow every start of a program.
#include <cstdlib>
#include <ranges>

#include "io/clouds/coordinate_units.hpp"
#include "io/malformed.hpp"
#include "io/sqlite.hpp"
#include "io/text/text.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan::detail {
namespace {

constexpr unsigned epsg_degree = 9102;
constexpr unsigned epsg_wgs84 = 4326;

bool is_wgs84_utm(unsigned code) {
  constexpr unsigned north = 32600;  // plus the zone
  constexpr unsigned south = 32700;
  constexpr unsigned zones = 60;
  return (code > north && code <= north + zones) || (code > south && code <= south + zones);
}

/// Where PROJ itself looks.
std::string proj_folders() {
  for (const char* variable : {"PROJ_DATA", "PROJ_LIB"}) {
    if (const char* const folders = std::getenv(variable); folders != nullptr && *folders != '\0')
      return folders;
  }
  return "/usr/share/proj:/usr/local/share/proj";
}

/// Visits the rows that a query gives for a code, its parameter. Without the database there are none.
template <class Visit>
void ask_proj(const char* query, unsigned code, Visit visit) {
  const std::string folders = proj_folders();
  for (const auto folder : std::views::split(folders, ':')) {
    const std::string path = std::string(folder.begin(), folder.end()) + "/proj.db";
    sqlite3* handle = nullptr;
    const int opened = sqlite3_open_v2(path.c_str(), &handle, SQLITE_OPEN_READONLY, nullptr);
    const SqliteOwner<sqlite3> database(handle, sqlite3_close);
    sqlite3_stmt* row = nullptr;
    if (opened != SQLITE_OK || sqlite3_prepare_v2(handle, query, -1, &row, nullptr) != SQLITE_OK) continue;
    const SqliteOwner<sqlite3_stmt> rows(row, sqlite3_finalize);
    sqlite3_bind_int64(row, 1, code);
    while (sqlite3_step(row) == SQLITE_ROW) visit(row);
    return;
  }
}

CoordinateUnit unit_in_row(sqlite3_stmt* row) {
  return {printable(column_text(row, 0)), sqlite3_column_double(row, 1)};
}

}  // namespace

std::optional<CoordinateUnit> epsg_unit(unsigned code) {
  if (code == epsg_metre) return CoordinateUnit{"metre", 1};
  if (code == epsg_foot) return CoordinateUnit{"foot", 0.3048};
  if (code == epsg_survey_foot) return CoordinateUnit{"US survey foot", 1200.0 / 3937};
  if (code == epsg_degree) return CoordinateUnit{"degree", radians(1)};
  std::optional<CoordinateUnit> unit;
  ask_proj(
      "SELECT name, conv_factor FROM unit_of_measure WHERE auth_name = 'EPSG' AND code = ?1 AND conv_factor "
      "> 0",
      code, [&](sqlite3_stmt* row) { unit = unit_in_row(row); });
  return unit;
}

CoordinateUnits units_of_epsg_system(unsigned code) {
  if (code == epsg_wgs84) return {true, epsg_unit(epsg_degree)};
  if (is_wgs84_utm(code)) return {false, epsg_unit(epsg_metre)};
  constexpr const char* axes = R"(
    WITH compound AS (SELECT * FROM compound_crs WHERE auth_name = 'EPSG' AND code = ?1),
      part(code) AS (SELECT ?1 UNION SELECT horiz_crs_code FROM compound UNION SELECT vertical_crs_code FROM compound),
      system(code) AS (
        SELECT coordinate_system_code FROM projected_crs WHERE auth_name = 'EPSG' AND code IN part UNION
        SELECT coordinate_system_code FROM geodetic_crs WHERE auth_name = 'EPSG' AND code IN part UNION
        SELECT coordinate_system_code FROM vertical_crs WHERE auth_name = 'EPSG' AND code IN part)
    SELECT unit.name, unit.conv_factor, unit.type, axis.orientation
    FROM axis JOIN unit_of_measure AS unit ON unit.auth_name = uom_auth_name AND unit.code = uom_code
    WHERE coordinate_system_auth_name = 'EPSG' AND coordinate_system_code IN system AND unit.conv_factor > 0)";
  constexpr int type = 2;  // the columns after those of the unit
  constexpr int orientation = 3;
  CoordinateUnits units;
  ask_proj(axes, code, [&](sqlite3_stmt* row) {
    const bool upright = is_one_of(column_text(row, orientation), {"up", "down"});
    (upright ? units.vertical : units.horizontal) = unit_in_row(row);
    if (column_text(row, type) == "angle") units.geographic = true;
  });
  if (!units.horizontal && !units.vertical)
    units.unknown =
        fmt::format("EPSG:{} is not in PROJ's database, or that is not installed (package proj-data)", code);
  return units;
}

}  // namespace wayscan::detail
