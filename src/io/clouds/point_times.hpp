#pragma once

#include <span>
#include <string>
#include <vector>

#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

/// Turns the values of a time field into seconds from the start of the sweep, and returns their unit: `unit`
/// if the format fixes one, or else the one that fits a sweep. If they are not the times of one sweep, both
/// come out empty. `notify` is told which it was.
std::string point_times(std::span<const double> values, const std::string& field, std::string unit,
                        std::vector<float>& times, const Notify& notify);

}  // namespace wayscan::detail
