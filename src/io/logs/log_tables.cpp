#include "io/logs/columns.hpp"
#include "io/logs/tables.hpp"
#include "io/malformed.hpp"
#include "wayscan/core/pose2.hpp"

namespace wayscan::detail {
namespace {

const Names turn_rate_names{"wx", "w_x", "gx", "gyro_x", "gyr_x", "w_rs_s_x", "angular_velocity_x"};
const Names acceleration_names{"ax", "a_x", "acc_x", "accel_x", "a_rs_s_x", "linear_acceleration_x"};
const Names speed_names{"speed", "wheel_speed", "vehicle_speed", "velocity", "v", "vf"};
const Names steering_names{"steering", "steering_angle", "steer", "wheel_angle"};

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

bool is_imu_table(Table& table) { return table.find_header(turn_rate_names); }
bool is_vehicle_table(Table& table) {
  return table.find_header(speed_names) || table.find_header(steering_names);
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
  const Measure vertical_sigma(table, vertical_sigma_names, Quantity::length);
  std::vector<PositionFix> fixes = read_rows(table, StampColumn(table, 0), notify, [&] {
    return PositionFix{.position = {position[0](table), position[1](table), position[2](table)},
                       .sigma = sigma(table),
                       .vertical_sigma = vertical_sigma(table)};
  });
  const std::size_t missing =
      std::erase_if(fixes, [](const PositionFix& fix) { return fix.position.head<2>().hasNaN(); });
  if (fixes.empty()) malformed("none of its rows has a position");
  if (missing > 0 && std::isnan(fixes[0].time))
    malformed("has rows without a position, and no stamps to place the others");
  if (missing > 0)
    tell(notify, "{}: {} rows without a position are left out", table.path().string(), missing);
  return fixes;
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
