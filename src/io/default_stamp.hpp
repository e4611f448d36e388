#pragma once

#include "wayscan/core/detail/scan_clock.hpp"

namespace wayscan::detail {

/// s, of a scan or pose that has no stamp. Dividing by the rate gives 0.3, where 3 * 0.1 is a little more.
inline double default_stamp(std::size_t index) { return static_cast<double>(index) / (1 / default_period); }

}  // namespace wayscan::detail
