// Which poses of two trajectories belong together, also where a clock stalled or was set.
#pragma once

#include <numeric>
#include <string>

#include "wayscan/core/detail/steady_stamps.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan::detail {

struct PosePair {
  std::size_t sparse;
  std::size_t dense;
};

/// Pairs each of the sparse stamps with the nearest of the dense ones, which must be sorted. Equal stamps
/// pair in their order.
inline std::vector<PosePair> nearest_stamps(std::span<const double> sparse, std::span<const double> dense,
                                            double tolerance) {
  std::vector<PosePair> pairs;
  for (std::size_t i = 0; i < sparse.size(); ++i) {
    const double time = sparse[i];
    auto j = static_cast<std::size_t>(std::ranges::lower_bound(dense, time) - dense.begin());
    if (j == dense.size() || (j > 0 && time - dense[j - 1] <= dense[j] - time)) --j;
    if (std::abs(dense[j] - time) > tolerance) continue;
    if (!pairs.empty() && sparse[pairs.back().sparse] == time) {
      const std::size_t last = pairs.back().dense;
      j = last + 1 < dense.size() && dense[last + 1] == dense[last] ? last + 1 : last;
    } else if (i + 1 < sparse.size() && sparse[i + 1] == time) {
      j = static_cast<std::size_t>(std::ranges::lower_bound(dense, dense[j]) - dense.begin());
    }
    pairs.push_back({i, j});
  }
  return pairs;
}

/// For two clocks that jumped alike. It is empty unless each stretch meets its counterpart.
inline std::vector<PosePair> pair_stretches(std::span<const double> sparse, std::span<const double> dense,
                                            double tolerance) {
  const std::vector<ClockStretch> ours = clock_stretches(sparse);
  const std::vector<ClockStretch> theirs = clock_stretches(dense);
  const auto part = [](std::span<const double> stamps, ClockStretch stretch) {
    return stamps.subspan(stretch.first, stretch.last + 1 - stretch.first);
  };
  std::vector<PosePair> pairs;
  for (std::size_t k = 0; k < ours.size() && ours.size() == theirs.size(); ++k) {
    const std::vector<PosePair> found =
        nearest_stamps(part(sparse, ours[k]), part(dense, theirs[k]), tolerance);
    if (found.empty()) return {};
    for (const auto [i, j] : found) pairs.push_back({ours[k].first + i, theirs[k].first + j});
  }
  return pairs;
}

/// Takes every stamp at its word, in whichever order they stand.
inline std::vector<PosePair> pair_as_stamped(std::span<const double> sparse, std::span<const double> dense,
                                             double tolerance) {
  std::vector<std::size_t> order(dense.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t j) { return dense[j]; });
  std::vector<double> sorted(dense.size());
  std::ranges::transform(order, sorted.begin(), [&](std::size_t j) { return dense[j]; });
  std::vector<PosePair> pairs = nearest_stamps(sparse, sorted, tolerance);
  for (PosePair& pair : pairs) pair.dense = order[pair.dense];
  return pairs;
}

/// It is lower the more pairs there are, and the better the steps between them agree.
inline double pairing_cost(const Trajectory& sparse, const Trajectory& dense,
                           std::span<const PosePair> pairs) {
  constexpr double noise = 0.01;  // m; closer agreement says no more
  if (pairs.empty()) return std::numeric_limits<double>::infinity();
  const auto step = [](const Trajectory& path, std::size_t from, std::size_t to) {
    return (path.poses[from].inverse() * path.poses[to]).translation();
  };
  double squares = 0;
  for (std::size_t k = 1; k < pairs.size(); ++k)
    squares +=
        (step(sparse, pairs[k - 1].sparse, pairs[k].sparse) - step(dense, pairs[k - 1].dense, pairs[k].dense))
            .squaredNorm();
  const auto count = static_cast<double>(pairs.size());
  return (std::sqrt(squares / count) + noise) / count;
}

struct PairedPositions {
  std::vector<std::size_t> estimate;  ///< the positions of the poses that belong together
  std::vector<std::size_t> truth;
  std::vector<double> times;  ///< s
  bool retimed = false;       ///< whether a clock was carried on over its jumps and repeats
};

/// Where one clock jumped alone, either all stamps are true, as after joining two runs, or only those on one
/// side of the jump are. The steps of the two paths decide.
inline PairedPositions pair_by_stamps(const Trajectory& estimate, const Trajectory& truth, double tolerance) {
  constexpr double clearly = 1.2;  // times the cost, before a pairing with no more poses is preferred
  require(estimate.times.size() == estimate.size() && truth.times.size() == truth.size(),
          "the trajectory needs one stamp per pose");
  const bool by_estimate = estimate.size() <= truth.size();
  const Trajectory& sparse = by_estimate ? estimate : truth;
  const Trajectory& dense = by_estimate ? truth : estimate;
  PairedPositions result;
  std::vector<double> clock = sparse.times;
  std::vector<PosePair> pairs = pair_stretches(sparse.times, dense.times, tolerance);
  const auto is_shared = [](const PosePair& a, const PosePair& b) { return a.dense == b.dense; };
  const bool settled = !pairs.empty() && std::ranges::adjacent_find(pairs, is_shared) == pairs.end() &&
                       (pairs.size() == sparse.size() || !std::ranges::is_sorted(sparse.times) ||
                        std::ranges::adjacent_find(dense.times) == dense.times.end());
  if (pairs.empty()) pairs = pair_as_stamped(sparse.times, dense.times, tolerance);
  for (const double anchor : {0.0, 1.0, 0.5}) {  // along each trajectory
    if (settled) break;
    const auto steady = [&](const Trajectory& path) {
      return steady_stamps(path.times, static_cast<std::size_t>(anchor * static_cast<double>(path.size())));
    };
    std::vector<double> other_clock = steady(sparse);
    std::vector<PosePair> other = pair_as_stamped(other_clock, steady(dense), tolerance);
    const double handicap = other.size() > pairs.size() && !result.retimed ? 1 : clearly;
    if (!(handicap * pairing_cost(sparse, dense, other) < pairing_cost(sparse, dense, pairs))) continue;
    pairs = std::move(other);
    clock = std::move(other_clock);
    result.retimed = true;
  }
  if (pairs.empty()) {
    const auto range = [](const Trajectory& path) {
      return std::to_string(path.times.front()) + " to " + std::to_string(path.times.back()) + " s";
    };
    throw InvalidArgument("no stamps match: the estimate runs from " + range(estimate) +
                          " and the truth from " + range(truth));
  }
  for (const auto [i, j] : pairs) {
    result.estimate.push_back(by_estimate ? i : j);
    result.truth.push_back(by_estimate ? j : i);
    result.times.push_back(clock[i]);
  }
  return result;
}

inline Trajectory poses_at(const Trajectory& path, std::span<const std::size_t> positions,
                           std::span<const double> times) {
  Trajectory result;
  for (std::size_t k = 0; k < positions.size(); ++k) result.push_back(times[k], path.poses[positions[k]]);
  return result;
}

}  // namespace wayscan::detail
