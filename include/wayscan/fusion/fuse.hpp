#pragma once

#include "wayscan/core/measurements.hpp"
#include "wayscan/fusion/geodesic.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan {

/// What is known apart from the two odometries. In `fuse` it only chooses the weight;
/// FusionJobOptions::pose_graph also bends the result to it.
struct FusionEvidence {
  std::vector<Loop> loops{};          ///< between poses of a, in its sensor frame
  std::vector<PositionFix> fixes{};   ///< on a's clock; without stamps, that counts 10 Hz from 0
  bool fixes_in_world_frame = false;  ///< of a; otherwise each candidate is first fitted to them
  Vector3 antenna = Vector3::Zero();  ///< m, in a's sensor frame
};

enum class FusionRule {
  evidence,  ///< each step by its statuses and full covariances, and the balance by loops and fixes
  paper,     ///< Du et al.: of 51 weights, that with the least loop error, or 49/50 without a loop
};

struct FusionOptions {
  std::optional<FusionWeight> weight{};  ///< for every step; it overrules the rule
  FusionRule rule = FusionRule::evidence;
  Geodesic geodesic = Geodesic::split;
  SynchronizeOptions synchronize{};
  FusionEvidence evidence{};
};

/// Steps in which one input has next to no say, from pose `first` to pose `last`.
struct DroppedStretch {
  int input = 0;  ///< 0 for a, and 1 for b
  std::size_t first = 0;
  std::size_t last = 0;
};

struct Fusion {
  Trajectory trajectory{};                   ///< with a's stamps, sensor frame and first pose
  FusionWeight weight{};                     ///< of a step in which both inputs are equally sure
  std::vector<FusionWeight> step_weights{};  ///< with covariances, the means over each part's three axes
  std::vector<DroppedStretch> dropped{};
  std::size_t used_loops = 0;  ///< in choosing `weight`
  std::size_t used_fixes = 0;
  bool used_covariances = false;
  Synchronization synchronization{};
  /// With `used_covariances`, of the fused step that ends at each pose, if the inputs err independently.
  std::vector<Matrix6> covariances{};
};

struct MeanFusionOptions {
  std::vector<double> weights{};  ///< one for each input; equal if empty
  Geodesic geodesic = Geodesic::split;
  SynchronizeOptions synchronize{};
};

namespace detail {

template <class Ready = void>
Fusion fuse_two(const FusionInput& a, FusionInput b, const FusionOptions& options);
template <class Ready = void>
Trajectory fuse_mean(std::vector<FusionInput> inputs, const MeanFusionOptions& options,
                     std::vector<Synchronization>* reports);

}  // namespace detail

/// Fuses two odometries of one body. Time and memory are linear in the poses.
inline Fusion fuse(const FusionInput& a, FusionInput b, const FusionOptions& options = {}) {
  return detail::fuse_two(a, std::move(b), options);
}

/// The weighted mean of any number. In each step the weights multiply the inverse covariances, and a lost
/// input is left out. `reports` gets what was done to each input after the first.
inline Trajectory fuse_many(std::vector<FusionInput> inputs, const MeanFusionOptions& options = {},
                            std::vector<Synchronization>* reports = nullptr) {
  return detail::fuse_mean(std::move(inputs), options, reports);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/fusion/detail/step_fusion.hpp"
#endif
