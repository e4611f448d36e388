#include "io/logs/stamps.hpp"
#include "io/logs/tables.hpp"
#include "io/malformed.hpp"
#include "wayscan/core/pose2.hpp"

namespace wayscan::detail {
namespace {

const Names latitude_names{"latitude", "lat"};
const Names turn_rate_names{"wx", "w_x", "gx", "gyro_x", "gyr_x", "w_rs_s_x", "angular_velocity_x"};
const Names acceleration_names{"ax", "a_x", "acc_x", "accel_x", "a_rs_s_x", "linear_acceleration_x"};
const Names speed_names{"speed", "wheel_speed", "vehicle_speed", "velocity", "v", "vf"};
const Names steering_names{"steering", "steering_angle", "steer", "wheel_angle"};

/// A column in SI units, or NaN if there is none.
class Measure {
 public:
  Measure(const Table& table, std::optional<std::size_t> column, Quantity quantity)
      : column_(column), per_si_(column ? table.units_per_si(*column, quantity) : 1) {}
  Measure(const Table& table, Names names, Quantity quantity)
      : Measure(table, table.column(names), quantity) {}

  [[nodiscard]] bool exists() const { return column_.has_value(); }
  [[nodiscard]] bool has_unit(const Table& table) const {
    return column_ && !table.headings().empty() && !table.headings()[*column_].unit.empty();
  }
  double operator()(Table& table) const { return column_ ? table.number(*column_) / per_si_ : not_measured; }

 private:
  std::optional<std::size_t> column_;
  double per_si_;
};

/// Three columns, of which the first has one of the names.
std::array<Measure, 3> vector_measure(const Table& table, Names x_names, Quantity quantity) {
  const std::optional<std::size_t> x = table.column(x_names);
  if (!x) malformed("its header has no column such as '{}'", *x_names.begin());
  const auto along = [&](char axis) {
    std::string name = table.headings()[*x].name;
    name.back() = axis;
    if (!table.column({name})) malformed("its header has no column '{}'", name);
    return Measure(table, {name}, quantity);
  };
  return {along('x'), along('y'), along('z')};
}

template <class ReadRow>
auto read_rows(Table& table, StampColumn stamps, const Notify& notify, ReadRow read_row) {
  std::vector<decltype(read_row())> records;
  while (table.next()) {
    stamps.add(table);
    records.push_back(read_row());
  }
  for (std::size_t i = 0; const double time : stamps.seconds(table, notify)) records[i++].time = time;
  return records;
}

/// An angle without a unit is in radians, unless its values go beyond `limit`.
void settle_angle_unit(std::vector<VehicleReading>& log, double VehicleReading::*angle, double limit,
                       std::string_view name, const Notify& notify) {
  const bool in_degrees =
      std::ranges::any_of(log, [&](const auto& row) { return std::abs(row.*angle) > limit; });
  tell(notify, "the {0} has no unit and is taken as {1}; a header such as '{0} [deg]' names it", name,
       in_degrees ? "degrees" : "radians");
  for (VehicleReading& row : log) row.*angle = in_degrees ? radians(row.*angle) : row.*angle;
}

}  // namespace

bool is_gnss_table(Table& table) { return table.find_header(latitude_names); }
bool is_imu_table(Table& table) { return table.find_header(turn_rate_names); }
bool is_vehicle_table(Table& table) {
  return table.find_header(speed_names) || table.find_header(steering_names);
}

std::vector<GnssFix> read_gnss_table(Table& table, const Notify& notify) {
  const bool named = is_gnss_table(table);
  if (!named && (table.width() < 4 || table.width() > 5 || !table.unknown_header().empty()))
    malformed("needs a header that names its columns, such as: time,latitude,longitude,altitude");
  if (!named)
    tell(notify,
         "no header names the GNSS columns, so they are taken as time, latitude, longitude, altitude");
  const auto column = [&](Names names, std::size_t unnamed) {
    return named || unnamed >= table.width() ? table.column(names) : unnamed;
  };
  const Measure latitude(table, column(latitude_names, 1), Quantity::angle);
  const Measure longitude(table, column({"longitude", "lon", "long", "lng"}, 2), Quantity::angle);
  const Measure altitude(table, column({"altitude", "alt", "height", "elevation", "ele", "h"}, 3),
                         Quantity::length);
  const Measure sigma(
      table, table.column({"sigma", "std", "accuracy", "horizontal_accuracy", "pos_accuracy", "hacc", "eph"}),
      Quantity::length);
  const auto variance = table.column({"position_covariance0", "position_covariance_0"});
  const auto status = table.column({"status_status"});
  if (!longitude.exists()) malformed("its header has no column 'longitude'");

  return read_rows(table, StampColumn(table, 0), notify, [&] {
    const auto in_degrees = [&](const Measure& angle) {
      return angle.has_unit(table) ? degrees(angle(table)) : angle(table);
    };
    GnssFix fix{.place = {in_degrees(latitude), in_degrees(longitude), altitude(table)},
                .sigma = variance ? std::sqrt(table.number(*variance)) : sigma(table)};
    if (std::abs(fix.place.latitude) > 90 || std::abs(fix.place.longitude) > 360)
      table.fail(fmt::format("{}, {} is not a latitude and longitude in degrees", fix.place.latitude,
                             fix.place.longitude));
    if (status && table.number(*status) < 0) fix.place.latitude = not_measured;
    return fix;
  });
}

std::vector<PositionFix> read_position_table(Table& table, const Notify& notify) {
  const bool named = table.find_header({"x"});
  if (!named && (table.width() < 4 || table.width() > 5 || !table.unknown_header().empty()))
    malformed("needs the columns time, x, y, z, and perhaps sigma");
  const auto in_metres = [&](std::size_t column) { return Measure(table, column, Quantity::length); };
  const auto position = named ? vector_measure(table, {"x"}, Quantity::length)
                              : std::array{in_metres(1), in_metres(2), in_metres(3)};
  const Measure sigma = !named && table.width() == 5
                            ? in_metres(4)
                            : Measure(table, {"sigma", "std", "accuracy"}, Quantity::length);
  return read_rows(table, StampColumn(table, 0), notify, [&] {
    PositionFix fix{.position = {position[0](table), position[1](table), position[2](table)},
                    .sigma = sigma(table)};
    if (!fix.position.allFinite()) table.fail("its position is missing or not finite");
    return fix;
  });
}

std::vector<ImuReading> read_imu_table(Table& table, const Notify& notify) {
  if (!is_imu_table(table))
    malformed("needs a header that names its columns, such as: time,wx,wy,wz,ax,ay,az");
  const auto turn = vector_measure(table, turn_rate_names, Quantity::turn_rate);
  const auto force = vector_measure(table, acceleration_names, Quantity::acceleration);
  return read_rows(table, StampColumn(table), notify, [&] {
    return ImuReading{.turn_rate = {turn[0](table), turn[1](table), turn[2](table)},
                      .acceleration = {force[0](table), force[1](table), force[2](table)}};
  });
}

std::vector<VehicleReading> read_vehicle_table(Table& table, const Notify& notify) {
  if (!is_vehicle_table(table))
    malformed("needs a header that names its columns, such as: time,speed,steering [deg],yaw [deg]");
  const Measure speed(table, speed_names, Quantity::speed);
  const Measure steering(table, steering_names, Quantity::angle);
  const bool compass = !table.column({"yaw"});
  const Measure direction(table, {"yaw", "heading", "compass", "course", "bearing"}, Quantity::angle);
  std::vector<VehicleReading> log = read_rows(table, StampColumn(table), notify, [&] {
    return VehicleReading{.speed = speed(table), .steering = steering(table), .yaw = direction(table)};
  });
  if (steering.exists() && !steering.has_unit(table))
    settle_angle_unit(log, &VehicleReading::steering, 1, "steering", notify);
  if (direction.exists() && !direction.has_unit(table))
    settle_angle_unit(log, &VehicleReading::yaw, 2 * pi + 0.01, compass ? "heading" : "yaw", notify);
  if (direction.exists() && compass) {
    tell(notify, "the heading is taken as clockwise from north; a column 'yaw' is anticlockwise from east");
    for (VehicleReading& row : log) row.yaw = wrap_angle(pi / 2 - row.yaw);
  }
  return log;
}

}  // namespace wayscan::detail
