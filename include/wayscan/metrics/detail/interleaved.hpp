// An estimate whose poses hold between those of the truth, as mid-sweep poses do beside the scans' stamps.
#pragma once

#include <optional>

#include "wayscan/core/trajectory.hpp"

namespace wayscan::detail {

/// The truth at the estimate's stamps, if next to none of them has a partner within `tolerance` (s).
inline std::optional<Trajectory> interpolated_truth(const Trajectory& estimate, const Trajectory& truth,
                                                    double tolerance) {
  constexpr double widest_gap = 0.25;         // s; over more, a constant twist is no truth
  constexpr std::size_t partner_one_in = 10;  // poses; with more partners, those alone are scored
  if (!std::ranges::is_sorted(truth.times)) return std::nullopt;
  Trajectory between;
  std::size_t partners = 0;
  for (const double time : estimate.times) {
    const auto after = std::ranges::lower_bound(truth.times, time);
    if (after == truth.times.begin() || after == truth.times.end()) continue;
    partners += static_cast<std::size_t>(std::min(*after - time, time - after[-1]) <= tolerance);
    if (*after - after[-1] <= widest_gap) between.push_back(time, truth.at(time));
  }
  if (partner_one_in * partners >= between.size()) return std::nullopt;
  return between;
}

}  // namespace wayscan::detail
