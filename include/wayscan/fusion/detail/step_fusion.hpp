#pragma once

#include "wayscan/fusion/detail/choice.hpp"
#include "wayscan/fusion/detail/reliability.hpp"
#include "wayscan/fusion/detail/step_blend.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::detail {

inline Pose3 step_from(const FusionInput& input, std::size_t pose) {
  return input.trajectory.poses[pose].inverse() * input.trajectory.poses[pose + 1];
}

inline UncertainStep uncertain_step_from(const FusionInput& input, std::size_t pose) {
  return {step_from(input, pose), input.covariances[pose + 1], is_lost(input, pose + 1)};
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

/// With one weight for the rotation of each step, and one for its translation.
inline void fuse_by_weights(const FusionInput& a, const FusionInput& b, const FusionOptions& options,
                            Fusion& result) {
  result.dropped = dropped_stretches(result.step_weights);
  const StepGeodesics steps(a.trajectory.poses, b.trajectory.poses, result.step_weights);
  if (options.weight) {
    result.weight = *options.weight;
  } else if (options.rule == FusionRule::paper) {
    choose_as_paper(steps, a.trajectory, options.evidence, result);
  } else {
    choose_by_evidence(steps, a.trajectory, options.evidence, result);
  }
  std::vector<Pose3>& fused = result.trajectory.poses;
  for (std::size_t i = 0; i + 1 < fused.size(); ++i) {
    FusionWeight& weight = result.step_weights[i];
    weight = {combine_odds(result.weight.rotation, weight.rotation),
              combine_odds(result.weight.translation, weight.translation)};
    fused[i + 1] =
        fused[i] * (options.geodesic == Geodesic::split
                        ? steps.step(i, weight)
                        : geodesic_between(step_from(a, i), step_from(b, i), weight, Geodesic::screw));
  }
}

inline void fuse_by_covariances(const FusionInput& a, const FusionInput& b, const FusionOptions& options,
                                Fusion& result) {
  std::vector<Pose3>& fused = result.trajectory.poses;
  StepBlends blends{fused.front()};
  blends.steps.reserve(fused.size() - 1);
  for (std::size_t i = 0; i + 1 < fused.size(); ++i) {
    blends.steps.emplace_back(uncertain_step_from(a, i), uncertain_step_from(b, i), options.geodesic);
    result.step_weights[i] = blends.steps[i].weight({});
  }
  result.dropped = dropped_stretches(result.step_weights);
  choose_by_evidence(blends, a.trajectory, options.evidence, result);
  result.covariances.assign(fused.size(), Matrix6::Zero());
  for (std::size_t i = 0; i + 1 < fused.size(); ++i) {
    const UncertainStep step = blends.steps[i].step(result.weight);
    fused[i + 1] = fused[i] * step.motion;
    result.covariances[i + 1] = step.covariance;
    result.step_weights[i] = blends.steps[i].weight(result.weight);
  }
}

template <class Ready>
Fusion fuse_two(const FusionInput& a, FusionInput b, const FusionOptions& options) {
  require_aligned_lists(a);
  if (options.weight) require_shares(*options.weight);
  distrust_recoveries(b);
  Fusion result{.trajectory = a.trajectory,
                .synchronization = synchronize(a.trajectory, b, options.synchronize)};
  result.step_weights.resize(a.trajectory.size() - 1);
  if (options.weight || options.rule == FusionRule::paper) {
    fuse_by_weights(a, b, options, result);
    return result;
  }
  std::array inputs{a, std::move(b)};
  distrust_recoveries(inputs[0]);
  make_covariances_sound(inputs[0]);
  for (std::size_t i = 0; i < result.step_weights.size(); ++i)
    result.step_weights[i] = share_by_status(is_lost(inputs[0], i + 1), is_lost(inputs[1], i + 1));
  result.used_covariances = complete_covariances(inputs);
  (result.used_covariances ? fuse_by_covariances : fuse_by_weights)(inputs[0], inputs[1], options, result);
  return result;
}

/// Of the steps from `pose`. Lost ones are left out, unless no other has a weight.
inline Pose3 mean_by_weights(std::span<const FusionInput> inputs, const std::vector<FusionWeight>& weights,
                             std::size_t pose, Geodesic geodesic) {
  std::vector<Pose3> steps(inputs.size());
  std::vector<FusionWeight> shares = weights;
  bool any = false;
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    steps[k] = step_from(inputs[k], pose);
    if (is_lost(inputs[k], pose + 1)) shares[k] = 0;
    any = any || shares[k].rotation > 0;
  }
  return weighted_mean(steps, any ? shares : weights, geodesic);
}

/// Likewise, with each input's information times its weight. There is none if all that count are lost.
inline std::optional<Pose3> mean_by_covariances(std::span<const FusionInput> inputs,
                                                const std::vector<FusionWeight>& weights, std::size_t pose,
                                                Geodesic geodesic) {
  const double greatest = std::ranges::max(weights, {}, &FusionWeight::rotation).rotation;
  std::optional<UncertainStep> mean;
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    UncertainStep step = uncertain_step_from(inputs[k], pose);
    if (step.lost || weights[k].rotation <= StepCovarianceConstants::rounding * greatest) continue;
    step.covariance *= greatest / weights[k].rotation;
    mean = mean ? StepBlend(*mean, step, geodesic).step({}) : step;
  }
  return mean ? std::optional(mean->motion) : std::nullopt;
}

template <class Ready>
Trajectory fuse_mean(std::vector<FusionInput> inputs, const MeanFusionOptions& options,
                     std::vector<Synchronization>* reports) {
  std::vector<FusionWeight> weights(options.weights.begin(), options.weights.end());
  if (weights.empty()) weights.assign(inputs.size(), 1);
  require(inputs.size() >= 2, "fusion needs at least two trajectories");
  require(weights.size() == inputs.size(), "there must be one weight for each input");
  for (const double weight : options.weights) require(weight >= 0, "a weight must not be negative");
  require_aligned_lists(inputs.front());
  make_covariances_sound(inputs.front());
  for (FusionInput& input : inputs) distrust_recoveries(input);
  for (FusionInput& input : std::span(inputs).subspan(1)) {
    const Synchronization report = synchronize(inputs.front().trajectory, input, options.synchronize);
    if (reports != nullptr) reports->push_back(report);
  }
  const bool by_covariances = complete_covariances(inputs);
  Trajectory fused = inputs.front().trajectory;
  for (std::size_t i = 0; i + 1 < fused.size(); ++i) {
    const std::optional<Pose3> step =
        by_covariances ? mean_by_covariances(inputs, weights, i, options.geodesic) : std::nullopt;
    fused.poses[i + 1] =
        fused.poses[i] * (step ? *step : mean_by_weights(inputs, weights, i, options.geodesic));
  }
  return fused;
}

}  // namespace wayscan::detail
