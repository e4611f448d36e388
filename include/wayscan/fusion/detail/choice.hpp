// The rules that choose a weight. Each sets the result's `weight`, and the counts of the evidence that it
// used.
#pragma once

#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/fusion/detail/candidates.hpp"
#include "wayscan/fusion/detail/stamps.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::detail {

/// Holds candidates against loops and fixes. A candidate is given by its poses at `marks`.
class Judge {
 public:
  Judge(const Trajectory& a, const FusionEvidence& evidence, bool with_fixes) : evidence_(evidence) {
    for (const Loop& loop : evidence.loops) {
      if (std::max(loop.from_scan, loop.to_scan) >= a.size()) {
        throw InvalidArgument("a loop names pose " + std::to_string(std::max(loop.from_scan, loop.to_scan)) +
                              ", but the first trajectory has only " + std::to_string(a.size()));
      }
      marks.insert(marks.end(), {loop.from_scan, loop.to_scan});
    }
    if (with_fixes && !evidence.fixes.empty()) place_fixes(a);
    std::ranges::sort(marks);
    marks.erase(std::unique(marks.begin(), marks.end()), marks.end());
  }

  [[nodiscard]] std::size_t fixes() const { return fixes_.size(); }

  /// The sum of the loops' position errors, in m.
  [[nodiscard]] double loop_distance(std::span<const Pose3> poses) const {
    double sum = 0;
    for (const Loop& loop : evidence_.loops) sum += loop_error(loop, poses).translation().norm();
    return sum;
  }

  /// Of all the evidence, in variances. A wrong loop or fix counts only linearly.
  [[nodiscard]] double cost(std::span<const Pose3> poses) const {
    double sum = fixes_.empty() ? 0 : fix_cost(poses);
    for (const Loop& loop : evidence_.loops) {
      const Pose3 error = loop_error(loop, poses);
      // A metre counts as a degree.
      sum += robust(error.translation().squaredNorm() + std::pow(degrees(error.angle()), 2));
    }
    return sum;
  }

  std::vector<std::size_t> marks;

 private:
  struct PlacedFix {
    PositionFix fix;
    std::size_t pose;  // the last before it
    double fraction;   // of the way to the next
  };

  static double robust(double square) {
    return WeightingConstants::kernel_square *
           robust_cost(RobustKernel::huber, square / WeightingConstants::kernel_square);
  }

  void place_fixes(const Trajectory& a) {
    std::vector<double> times = a.times;
    while (times.size() < a.size()) times.push_back(default_stamp(times.size()));
    std::vector<PositionFix> within = evidence_.fixes;
    std::erase_if(within, [&](const PositionFix& fix) {
      return !(fix.time >= times.front() && fix.time <= times.back() && fix.position.head<2>().allFinite());
    });
    if (within.size() < (evidence_.fixes_in_world_frame ? 1U : 2U)) {
      throw InvalidArgument("too few fixes fall within the trajectory: it runs from " +
                            time_range(times.front(), times.back()) + ", and they from " +
                            time_range(evidence_.fixes.front().time, evidence_.fixes.back().time));
    }
    for (std::size_t i = 0; i < within.size();
         i += stride_for(within.size(), WeightingConstants::most_fixes)) {
      const double time = within[i].time;
      const std::size_t after =
          std::min<std::size_t>(std::ranges::upper_bound(times, time) - times.begin(), times.size() - 1);
      fixes_.push_back({within[i], after - 1,
                        (time - times[after - 1]) /
                            std::max(times[after] - times[after - 1], WeightingConstants::least_period)});
      marks.insert(marks.end(), {after - 1, after});
    }
  }

  [[nodiscard]] const Pose3& at(std::span<const Pose3> poses, std::size_t pose) const {
    return poses[std::ranges::lower_bound(marks, pose) - marks.begin()];
  }

  [[nodiscard]] Pose3 loop_error(const Loop& loop, std::span<const Pose3> poses) const {
    return (at(poses, loop.from_scan) * loop.T_from_to).inverse() * at(poses, loop.to_scan);
  }

  [[nodiscard]] double fix_cost(std::span<const Pose3> poses) const {
    std::vector<Vector3> found;
    std::vector<Vector3> measured;
    for (const auto& [fix, pose, fraction] : fixes_) {
      found.emplace_back((1 - fraction) * (at(poses, pose) * evidence_.antenna) +
                         fraction * (at(poses, pose + 1) * evidence_.antenna));
      measured.emplace_back(fix.position.array().isNaN().select(0, fix.position));
    }
    const Pose3 T_fixes_world = evidence_.fixes_in_world_frame ? Pose3() : fit_rigid(found, measured);
    double sum = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const PositionFix& fix = fixes_[i].fix;
      Vector3 error = T_fixes_world * found[i] - measured[i];
      // Another frame's z is up, but a's may be a camera's.
      if (fix.vertical_sigma > 0 && fix.sigma > 0) {
        error.z() *= fix.sigma / fix.vertical_sigma;
      } else if (!evidence_.fixes_in_world_frame) {
        error.z() /= WeightingConstants::fix_height_sigmas;
      }
      if (std::isnan(fix.position.z())) error.z() = 0;
      sum += robust(error.squaredNorm() /
                    std::pow(fix.sigma > 0 ? fix.sigma : WeightingConstants::usual_fix_sigma, 2));
    }
    return sum;
  }

  const FusionEvidence& evidence_;
  std::vector<PlacedFix> fixes_;
};

/// Of equal scores, the most even weight wins.
inline FusionWeight least_of(std::span<const FusionWeight> weights, std::vector<double> scores) {
  for (std::size_t i = 0; i < scores.size(); ++i)
    scores[i] += WeightingConstants::tie_break *
                 (std::abs(weights[i].rotation - 0.5) + std::abs(weights[i].translation - 0.5));
  return weights[std::ranges::min_element(scores) - scores.begin()];
}

/// A square of weights around `centre`, this many divisions apart.
inline std::vector<FusionWeight> weight_grid(const FusionWeight& centre, int spacing) {
  using C = WeightingConstants;
  std::vector<FusionWeight> weights;
  for (int row = -C::grid_reach; row <= C::grid_reach; ++row) {
    for (int column = -C::grid_reach; column <= C::grid_reach; ++column) {
      const double rotation = std::round(centre.rotation * C::divisions) + row * spacing;
      const double translation = std::round(centre.translation * C::divisions) + column * spacing;
      if (std::min(rotation, translation) >= 0 && std::max(rotation, translation) <= C::divisions)
        weights.emplace_back(rotation / C::divisions, translation / C::divisions);
    }
  }
  return weights;
}

inline void choose_as_paper(const StepGeodesics& steps, const Trajectory& a, const FusionEvidence& evidence,
                            Fusion& result) {
  using C = WeightingConstants;
  result.weight = (C::divisions - 1.0) / C::divisions;
  result.used_loops = evidence.loops.size();
  if (evidence.loops.empty()) return;
  const Judge judge(a, evidence, false);
  std::vector<FusionWeight> weights;
  for (int i = 0; i <= C::divisions; ++i) weights.emplace_back(static_cast<double>(i) / C::divisions);
  result.weight = least_of(weights, steps.score_candidates(weights, judge.marks, [&](auto poses) {
    return judge.loop_distance(poses);
  }));
}

/// `steps` are StepGeodesics or StepBlends.
template <class Steps>
void choose_by_evidence(const Steps& steps, const Trajectory& a, const FusionEvidence& evidence,
                        Fusion& result) {
  const Judge judge(a, evidence, true);
  result.weight = 0.5;
  result.used_loops = evidence.loops.size();
  result.used_fixes = judge.fixes();
  if (judge.marks.empty()) return;
  for (const int spacing : WeightingConstants::spacings) {
    const std::vector<FusionWeight> weights = weight_grid(result.weight, spacing);
    result.weight = least_of(
        weights, steps.score_candidates(weights, judge.marks, [&](auto poses) { return judge.cost(poses); }));
  }
}

}  // namespace wayscan::detail
