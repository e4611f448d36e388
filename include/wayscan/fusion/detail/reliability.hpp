// How far each input is trusted in each step, by its own word.
#pragma once

#include <span>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/fusion/detail/weighting_constants.hpp"
#include "wayscan/fusion/geodesic.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

inline bool is_lost(const FusionInput& input, std::size_t pose) {
  return !input.statuses.empty() && input.statuses[pose] == TrackStatus::lost;
}

inline FusionWeight precision_of(const Matrix6& covariance) {
  const auto inverse = [](double variance) {
    return std::isnan(variance) ? 0 : 1 / std::max(variance, WeightingConstants::least_variance);
  };
  return {inverse(covariance.bottomRightCorner<3, 3>().trace()),
          inverse(covariance.topLeftCorner<3, 3>().trace())};
}

inline FusionWeight usual_precision(std::span<const FusionInput* const> inputs) {
  std::vector<double> rotations;
  std::vector<double> translations;
  for (const FusionInput* input : inputs) {
    for (std::size_t i = 1; i < input->covariances.size(); ++i) {
      if (is_lost(*input, i)) continue;
      const FusionWeight precision = precision_of(input->covariances[i]);
      rotations.push_back(precision.rotation);
      translations.push_back(precision.translation);
    }
  }
  if (rotations.empty()) return 1;
  return {quantile(std::span(rotations), 0.5), quantile(std::span(translations), 0.5)};
}

inline void require_aligned_lists(const FusionInput& input) {
  const std::size_t poses = input.trajectory.size();
  require(input.statuses.empty() || input.statuses.size() == poses,
          "the statuses must be empty or as many as the poses");
  require(input.covariances.empty() || input.covariances.size() == poses,
          "the covariances must be empty or as many as the poses");
  for (const Matrix6& covariance : input.covariances)
    require(!(covariance.diagonal().array() < 0).any(), "a variance must not be negative");
}

/// Marks the step after a lost one as lost too: it also makes up for the error of the prediction.
inline void distrust_recoveries(FusionInput& input) {
  for (std::size_t i = input.statuses.size(); i-- > 1;) {
    if (is_lost(input, i - 1)) input.statuses[i] = TrackStatus::lost;
  }
}

/// For each input and step, the inverse variances of rotation and translation; 0 if it is lost. An input
/// without covariances counts as being as sure as the others usually are.
inline std::vector<std::vector<FusionWeight>> step_precisions(std::span<const FusionInput* const> inputs) {
  const FusionWeight usual = usual_precision(inputs);
  std::vector<std::vector<FusionWeight>> precisions;
  for (const FusionInput* input : inputs) {
    std::vector<FusionWeight>& steps = precisions.emplace_back(input->trajectory.size() - 1, usual);
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (!input->covariances.empty()) steps[i] = precision_of(input->covariances[i + 1]);
      if (is_lost(*input, i + 1)) steps[i] = 0;
    }
  }
  return precisions;
}

}  // namespace wayscan::detail
