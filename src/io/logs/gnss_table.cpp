#include "io/logs/columns.hpp"
#include "io/logs/gnss_formats.hpp"
#include "io/logs/place_columns.hpp"
#include "io/logs/tables.hpp"
#include "io/malformed.hpp"

namespace wayscan::detail {
namespace {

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

bool is_gnss_table(Table& table) { return table.find_header(is_latitude_name); }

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
  PlaceColumns place(table, 1, 2 + letters);
  const Measure altitude(
      table,
      named ? table.column({"ellipsoidal_height", "ellipsoid_height", "altitude", "alt", "height",
                            "elevation", "ele", "h", "gps_altitude", "gps_alt", "altitude_msl", "alt_msl"})
            : altitude_column,
      Quantity::length);
  const QualityColumns quality(table);
  std::vector<GnssFix> fixes = read_rows(table, StampColumn(table, 0), notify, [&] {
    GnssFix fix{.place = place.read(table)};
    fix.place.altitude = altitude(table);
    quality.apply(table, fix);
    return fix;
  });
  if (place.packed())
    tell(notify, "{}: its angles are taken as degrees and minutes, as in NMEA", table.path().string());
  return fixes;
}

}  // namespace wayscan::detail
