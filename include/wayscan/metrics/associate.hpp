#pragma once

#include "wayscan/metrics/detail/pairing.hpp"

namespace wayscan {

/// Two trajectories whose poses belong together one by one.
struct PairedTrajectories {
  Trajectory estimate{};
  Trajectory truth{};
};

/// Pairs each pose of the sparser trajectory with the other's nearest in time, if that is within `tolerance`
/// s. Unless both have stamps, poses pair by position and their counts must agree.
///
/// Clocks that jumped alike pair stretch by stretch. A clock that jumped or stalled alone is carried on at
/// its usual rate, if the paths then agree better than by the stamps as they are.
inline PairedTrajectories associate(const Trajectory& estimate, const Trajectory& truth,
                                    double tolerance = 0.01) {
  if (!estimate.has_time() || !truth.has_time()) return {estimate, truth};
  const detail::PairedPositions pairs = detail::pair_by_stamps(estimate, truth, tolerance);
  return {detail::poses_at(estimate, pairs.estimate, pairs.times),
          detail::poses_at(truth, pairs.truth, pairs.times)};
}

}  // namespace wayscan
