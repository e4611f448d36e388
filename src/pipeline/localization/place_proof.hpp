#pragma once

#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan::detail {

/// What a place must show to be believed without a track that leads to it. See FlowFit. Stricter proofs give
/// fewer wrong places, and more "not found".
struct PlaceProof {
  /// In the evidence: where the map knows less, it must agree more.
  static constexpr double overlap_share = 0.4;

  double evidence;  ///< agreement, and a share of the overlap
  double confirmed;
  double sharpness;

  [[nodiscard]] bool missing_in(const FlowFit& fit) const {
    return fit.agreement + overlap_share * fit.overlap < evidence || fit.confirmed() < confirmed ||
           fit.sharpness < sharpness;
  }
};

inline constexpr PlaceProof proof_if_unrivalled{0.94, 0.3, 4};
inline constexpr PlaceProof proof_among_others{1.02, 0.4, 6};

inline double merit(const FlowMatch& match) { return match.converged() ? match.fit.confirmed() : 0; }

/// How well a scan lies on the voxels, in nats. What is left unexplained counts as much as what is confirmed,
/// since among rows of trees every place confirms most of a scan.
inline double place_score(const FlowFit& fit) {
  constexpr double weight = 6;    // nats for a factor of e in the odds, as points err together
  constexpr double stray = 0.05;  // the share that goes either way by chance
  return weight * std::log((fit.confirmed() + stray) / (1 - fit.confirmed() + stray));
}

}  // namespace wayscan::detail
