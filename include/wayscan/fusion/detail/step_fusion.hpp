#pragma once

#include "wayscan/fusion/detail/choice.hpp"
#include "wayscan/fusion/detail/reliability.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::detail {

/// b's share of each step, by the inputs' own word.
inline std::vector<FusionWeight> step_shares(FusionInput a, const FusionInput& b) {
  const auto share = [](double of_a, double of_b) {
    const double part = of_a + of_b > 0 ? of_b / (of_a + of_b) : 0.5;
    return std::min(part, 1 - part) < WeightingConstants::negligible_share ? std::round(part) : part;
  };
  distrust_recoveries(a);
  auto precisions = step_precisions(std::array<const FusionInput*, 2>{&a, &b});
  for (std::size_t i = 0; FusionWeight & step : precisions[1]) {
    const FusionWeight& other = precisions[0][i++];
    step = {share(other.rotation, step.rotation), share(other.translation, step.translation)};
  }
  return std::move(precisions[1]);
}

inline std::vector<DroppedStretch> dropped_stretches(std::span<const FusionWeight> shares) {
  using C = WeightingConstants;
  std::vector<DroppedStretch> stretches;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const auto [least, most] = std::minmax(shares[i].rotation, shares[i].translation);
    if (least < C::sole_share && most > C::dropped_share) continue;
    const int input = least >= C::sole_share ? 0 : 1;
    if (stretches.empty() || stretches.back().input != input || stretches.back().last != i)
      stretches.push_back({input, i, i});
    ++stretches.back().last;
  }
  return stretches;
}

template <class Ready>
Fusion fuse_two(const FusionInput& a, FusionInput b, const FusionOptions& options) {
  require_aligned_lists(a);
  if (options.weight) require_shares(*options.weight);
  distrust_recoveries(b);
  Fusion result{.synchronization = synchronize(a.trajectory, b, options.synchronize)};
  const std::vector<Pose3>& of_a = a.trajectory.poses;
  const std::vector<Pose3>& of_b = b.trajectory.poses;

  const bool by_evidence = !options.weight && options.rule == FusionRule::evidence;
  result.used_covariances = by_evidence && !(a.covariances.empty() && b.covariances.empty());
  result.step_weights = by_evidence ? step_shares(a, b) : std::vector<FusionWeight>(of_a.size() - 1);
  result.dropped = dropped_stretches(result.step_weights);
  const StepGeodesics steps(of_a, of_b, result.step_weights);
  if (options.weight) {
    result.weight = *options.weight;
  } else {
    (by_evidence ? choose_by_evidence : choose_as_paper)(steps, a.trajectory, options.evidence, result);
  }

  result.trajectory = a.trajectory;
  std::vector<Pose3>& fused = result.trajectory.poses;
  for (std::size_t i = 0; i + 1 < fused.size(); ++i) {
    FusionWeight& weight = result.step_weights[i];
    weight = {combine_odds(result.weight.rotation, weight.rotation),
              combine_odds(result.weight.translation, weight.translation)};
    fused[i + 1] =
        fused[i] * (options.geodesic == Geodesic::split
                        ? steps.step(i, weight)
                        : geodesic_between(of_a[i].inverse() * of_a[i + 1], of_b[i].inverse() * of_b[i + 1],
                                           weight, Geodesic::screw));
  }
  return result;
}

template <class Ready>
Trajectory fuse_mean(std::vector<FusionInput> inputs, const MeanFusionOptions& options,
                     std::vector<Synchronization>* reports) {
  const std::vector<double>& weights = options.weights;
  require(inputs.size() >= 2, "fusion needs at least two trajectories");
  require(weights.empty() || weights.size() == inputs.size(), "there must be one weight for each input");
  require_aligned_lists(inputs.front());
  std::vector<const FusionInput*> all;
  std::vector<FusionWeight> given;
  for (FusionInput& input : inputs) {
    distrust_recoveries(input);
    if (!all.empty()) {
      const Synchronization report = synchronize(inputs.front().trajectory, input, options.synchronize);
      if (reports != nullptr) reports->push_back(report);
    }
    given.emplace_back(weights.empty() ? 1 : weights[all.size()]);
    all.push_back(&input);
  }
  const auto precisions = step_precisions(all);
  Trajectory fused = inputs.front().trajectory;
  std::vector<Pose3> steps(inputs.size());
  std::vector<FusionWeight> shares(inputs.size());
  for (std::size_t i = 0; i + 1 < fused.size(); ++i) {
    bool any = false;
    for (std::size_t k = 0; k < inputs.size(); ++k) {
      steps[k] = inputs[k].trajectory.poses[i].inverse() * inputs[k].trajectory.poses[i + 1];
      shares[k] = {given[k].rotation * precisions[k][i].rotation,
                   given[k].translation * precisions[k][i].translation};
      any = any || std::min(shares[k].rotation, shares[k].translation) > 0;
    }
    fused.poses[i + 1] = fused.poses[i] * weighted_mean(steps, any ? shares : given, options.geodesic);
  }
  return fused;
}

}  // namespace wayscan::detail
