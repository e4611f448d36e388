// How far each input is trusted in each step, by its own word.
#pragma once

#include <span>

#include "wayscan/fusion/geodesic.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

void require_aligned_lists(const FusionInput& input);

/// Marks the step after a lost one as lost too: it also makes up for the error of the prediction.
void distrust_recoveries(FusionInput& input);

/// For each input and step, the inverse variances of rotation and translation; 0 if it is lost. An input
/// without covariances counts as being as sure as the others usually are.
std::vector<std::vector<FusionWeight>> step_precisions(std::span<const FusionInput* const> inputs);

}  // namespace wayscan::detail
