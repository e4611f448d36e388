#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/clouds/field.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::detail {

/// Turns the values of the description's time field into seconds from the start of the sweep, and fills in
/// their unit: `unit` if the format fixes one, or else the one that fits a sweep. If they are not the times
/// of one sweep, both stay empty. `notify` is told which it was.
void set_point_times(std::span<const double> values, std::string unit, PointCloud& cloud,
                     CloudDescription& stored, const Notify& notify);

/// s, from a scan's stamp to its first point, whose stored time is `first`. That counts from the stamp, or is
/// on the stamp's clock, whichever puts the sweep at the stamp. There is none if neither does.
std::optional<double> sweep_start(double first, double length, std::optional<double> stamp = {});

/// What a time field of eight bytes holds, whatever it is declared as: messages have no type for a 64-bit
/// integer, so drivers call one eight bytes or a double.
ScalarType eight_byte_type(const Field& field, bool big_endian, std::string_view bytes, std::size_t count);

}  // namespace wayscan::detail
