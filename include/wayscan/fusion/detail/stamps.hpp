#pragma once

#include <string>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan::detail {

inline std::string time_range(double from, double to) {
  return std::to_string(from) + " to " + std::to_string(to) + " s";
}

inline void require_sorted_stamps(const Trajectory& path) {
  require(!path.has_time() || path.times.size() == path.size(),
          "the trajectory needs one stamp per pose, or none");
  require(std::ranges::all_of(path.times, [](double time) { return std::isfinite(time); }) &&
              std::ranges::is_sorted(path.times),
          "a trajectory's stamps must be finite and must not go back");
}

}  // namespace wayscan::detail
