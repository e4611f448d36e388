// How far each input is trusted in each step, by its own word.
#pragma once

#include <span>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/fusion/detail/step_covariance.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

inline bool is_lost(const FusionInput& input, std::size_t pose) {
  return !input.statuses.empty() && input.statuses[pose] == TrackStatus::lost;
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

inline void make_covariances_sound(FusionInput& input) {
  for (Matrix6& covariance : input.covariances) covariance = sound_covariance(covariance);
}

/// The median variance of the three axes from `first`, over all steps and their principal directions. Those
/// that are exact or were not measured count only if there is no other.
inline double usual_variance(std::span<const FusionInput> inputs, int first) {
  using C = StepCovarianceConstants;
  std::vector<double> measured;
  std::vector<double> others;
  for (const FusionInput& input : inputs) {
    for (std::size_t i = 1; i < input.covariances.size(); ++i) {
      if (is_lost(input, i)) continue;
      const Vector3 variances = eigen_pairs<3>(input.covariances[i].block<3, 3>(first, first)).values;
      const double exact = C::least_variance + C::rounding * variances.sum();
      for (const double variance : variances)
        (variance > exact && variance < C::unmeasured ? measured : others).push_back(std::abs(variance));
    }
  }
  if (measured.empty()) measured = std::move(others);
  return measured.empty() ? unknown_variance : quantile(std::span(measured), 0.5);
}

/// An input without covariances counts as being as sure, in every direction, as the others usually are.
/// Returns whether any has them.
inline bool complete_covariances(std::span<FusionInput> inputs) {
  const auto lacking =
      std::ranges::count_if(inputs, [](const FusionInput& input) { return input.covariances.empty(); });
  if (lacking == 0 || lacking == std::ssize(inputs)) return lacking == 0;
  Matrix6 usual = Matrix6::Zero();
  for (const int first : {0, 3})
    usual.diagonal().segment<3>(first).setConstant(usual_variance(inputs, first));
  for (FusionInput& input : inputs) input.covariances.resize(input.trajectory.size(), usual);
  return true;
}

}  // namespace wayscan::detail
