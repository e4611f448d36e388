// What a clock would have shown that neither stalled nor was set.
#pragma once

#include <limits>

#include "wayscan/core/detail/scan_clock.hpp"

namespace wayscan::detail {

/// The end of the run of equal stamps that starts at `first`.
inline std::size_t end_of_repeats(std::span<const double> stamps, std::size_t first) {
  std::size_t end = first + 1;
  while (end < stamps.size() && stamps[end] == stamps[first]) ++end;
  return end;
}

/// The usual time between poses, in s. Those with equal stamps share the time until the next.
inline double pose_period(std::span<const double> stamps) {
  std::vector<double> periods;
  for (std::size_t first = 0, end = 0; first < stamps.size(); first = end) {
    end = end_of_repeats(stamps, first);
    if (end < stamps.size() && !clock_jumped(stamps[first], stamps[end]))
      periods.push_back((stamps[end] - stamps[first]) / static_cast<double>(end - first));
  }
  return median_period(periods);
}

/// Equal stamps move apart by the usual period, to the side that has room. Without room they are duplicates.
inline void spread_repeats(std::span<double> stretch, double period) {
  constexpr double open = std::numeric_limits<double>::infinity();
  for (std::size_t first = 0, end = 0; first < stretch.size(); first = end) {
    end = end_of_repeats(stretch, first);
    const double stamp = stretch[first];
    const double needed = (static_cast<double>(end - first) - 0.5) * period;
    const bool ahead = (end < stretch.size() ? stretch[end] - stamp : open) >= needed;
    if (!ahead && (first > 0 ? stamp - stretch[first - 1] : open) < needed) continue;
    const auto kept = static_cast<double>(ahead ? first : end - 1);
    for (std::size_t i = first; i < end; ++i) stretch[i] = stamp + (static_cast<double>(i) - kept) * period;
  }
}

/// Stamps that go on by one usual period wherever the clock jumped. They agree with the given ones in the
/// stretch that holds the position `anchor`.
inline std::vector<double> steady_stamps(std::span<const double> stamps, std::size_t anchor = 0) {
  const double period = pose_period(stamps);
  std::vector<double> steady(stamps.begin(), stamps.end());
  double at_anchor = 0;
  for (const auto& [first, last] : clock_stretches(stamps)) {
    const std::span<double> stretch = std::span(steady).subspan(first, last + 1 - first);
    spread_repeats(stretch, period);
    const double shift = first > 0 ? steady[first - 1] + period - stretch[0] : 0;
    for (double& stamp : stretch) stamp += shift;
    if (first <= anchor) at_anchor = shift;
  }
  for (double& stamp : steady) stamp -= at_anchor;
  return steady;
}

}  // namespace wayscan::detail
