#pragma once

#include <string>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan::detail {

/// The median time between poses, in s. Without stamps it is 0.1.
inline double usual_period(const Trajectory& path) {
  std::vector<double> periods;
  for (std::size_t i = 1; i < path.times.size(); i += path.times.size() / 1000 + 1)
    periods.push_back(path.times[i] - path.times[i - 1]);
  return periods.empty() ? 0.1 : quantile(std::span(periods), 0.5);
}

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
