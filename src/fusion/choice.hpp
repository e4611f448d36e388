// The rules that choose a weight.
#pragma once

#include "fusion/candidates.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::detail {

// Each sets the result's `weight`, and the counts of the evidence that it used.
void choose_as_paper(const StepGeodesics& steps, const Trajectory& a, const FusionEvidence& evidence,
                     Fusion& result);
void choose_by_evidence(const StepGeodesics& steps, const Trajectory& a, const FusionEvidence& evidence,
                        Fusion& result);

}  // namespace wayscan::detail
