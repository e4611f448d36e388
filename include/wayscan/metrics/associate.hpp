#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "wayscan/core/trajectory.hpp"

namespace wayscan {

/// Two trajectories whose poses belong together one by one.
struct PairedTrajectories {
  Trajectory estimate{};
  Trajectory truth{};
};

/// Pairs each pose of the sparser trajectory with the other's nearest in time, if that is within `tolerance`
/// s. Unless both have stamps, poses pair by position and their counts must agree.
inline PairedTrajectories associate(const Trajectory& estimate, const Trajectory& truth,
                                    double tolerance = 0.01) {
  if (!estimate.has_time() || !truth.has_time()) return {estimate, truth};
  const bool by_estimate = estimate.size() <= truth.size();
  const Trajectory& sparse = by_estimate ? estimate : truth;
  const Trajectory& dense = by_estimate ? truth : estimate;
  PairedTrajectories pairs;
  for (std::size_t i = 0; i < sparse.size(); ++i) {
    const double time = sparse.times[i];
    auto j = static_cast<std::size_t>(std::ranges::lower_bound(dense.times, time) - dense.times.begin());
    if (j == dense.size() || (j > 0 && time - dense.times[j - 1] <= dense.times[j] - time)) --j;
    if (std::abs(dense.times[j] - time) > tolerance) continue;
    pairs.estimate.push_back(time, estimate.poses[by_estimate ? i : j]);
    pairs.truth.push_back(time, truth.poses[by_estimate ? j : i]);
  }
  if (pairs.truth.empty()) {
    const auto range = [](const Trajectory& path) {
      return std::to_string(path.times.front()) + " to " + std::to_string(path.times.back()) + " s";
    };
    throw InvalidArgument("no stamps match: the estimate runs from " + range(estimate) +
                          " and the truth from " + range(truth));
  }
  return pairs;
}

}  // namespace wayscan
