#pragma once

#include "io/text/angles.hpp"
#include "io/text/table.hpp"
#include "wayscan/core/measurements.hpp"

namespace wayscan::detail {

struct GeoAxis;

bool is_latitude_name(std::string_view name);

/// The latitude and longitude in a table's rows, wherever their hemispheres stand.
class PlaceColumns {
 public:
  /// The two columns count if the table has no header. Throws Malformed.
  PlaceColumns(const Table& table, std::size_t latitude, std::size_t longitude);

  /// Its angles are NaN if the row lacks one, or lacks the letter that the others have.
  GeoPoint read(Table& row);

  /// Whether a row had NMEA's degrees and minutes.
  [[nodiscard]] bool packed() const { return packed_; }

 private:
  struct Angle {
    Angle(const Table& table, const GeoAxis& of, std::size_t unnamed);
    GeoAngle read(Table& row) const;  ///< with the sign of its hemisphere

    const GeoAxis* axis;
    std::size_t column;
    double degrees_per_unit = 1;
    char named_hemisphere = 0;  ///< in its heading
    std::optional<std::size_t> letter_column;
    std::vector<std::size_t> shared_columns;  ///< whose letters may be of either axis
  };

  void find_letters(const Table& row);

  Angle north_;
  Angle east_;
  bool packed_ = false;
};

}  // namespace wayscan::detail
