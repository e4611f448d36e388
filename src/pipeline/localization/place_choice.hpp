// Which of a scan's matches on the voxels to believe.
#pragma once

#include "pipeline/localization/place_proof.hpp"
#include "pipeline/localization/voxel_matcher.hpp"

namespace wayscan::detail {

struct ChoiceOfPlace {
  static constexpr double same_place = 2;  ///< cells; ICP ends closer than that, from anywhere in a basin
  static constexpr double same_turn = radians(2);
  static constexpr double clear_lead = 3;  ///< nats: odds of 20 to 1
  static constexpr double tie = 1;         ///< nats, by which a place that was vouched for may be behind
  /// With no rival, a place must also have this share of the scan confirmed: the map may lack the right one.
  static constexpr double least_confirmed = 0.4;
  static constexpr double tunnel_agreement = 0.8;  ///< a wrong street or row of trees gives less
};

inline double score_of_place(const FlowMatch& match) {
  return match.converged() ? place_score(match.fit) : -std::numeric_limits<double>::infinity();
}

inline bool at_one_place(const FlowMatch& a, const FlowMatch& b, double cell_size) {
  const Pose3 apart = a.T_map_scan.inverse() * b.T_map_scan;
  return apart.translation().norm() < ChoiceOfPlace::same_place * cell_size &&
         apart.angle() < ChoiceOfPlace::same_turn;
}

inline FlowMatch refused(FlowMatch match, bool ambiguous) {
  if (match.converged()) match.status = MatchStatus::poor_fit;
  match.ambiguous = ambiguous;
  return match;
}

/// The best, if it is proven and clearly ahead.
inline FlowMatch choose_place(std::span<const FlowMatch> matches, double cell_size) {
  if (matches.empty()) return {};
  const FlowMatch& best = *std::ranges::max_element(matches, {}, score_of_place);
  if (!VoxelProof::holds(best.fit) || merit(best) < ChoiceOfPlace::least_confirmed)
    return refused(best, false);
  const auto rivals = [&](const FlowMatch& other) {
    return !at_one_place(best, other, cell_size) &&
           score_of_place(other) > score_of_place(best) - ChoiceOfPlace::clear_lead;
  };
  return std::ranges::any_of(matches, rivals) ? refused(best, true) : best;
}

/// The best of the matches that stayed `near` a vouched guess, on whichever level. If it is proven, the guess
/// tells it from its look-alikes, and only a better place counts against it. Otherwise any rival does.
inline FlowMatch choose_vouched(std::span<const FlowMatch> near, std::span<const FlowMatch> all,
                                double cell_size) {
  const FlowMatch own = near.empty() ? FlowMatch{} : std::ranges::max(near, {}, score_of_place);
  const bool slides = own.fit.sharpness < VoxelProof::least_sharpness;
  const bool beaten = std::ranges::any_of(all, [&](const FlowMatch& other) {
    if (other.fit.sharpness < VoxelProof::least_sharpness || at_one_place(own, other, cell_size))
      return false;
    const double lead = score_of_place(other) - score_of_place(own);
    return VoxelProof::holds(own.fit) ? VoxelProof::holds(other.fit) && lead > ChoiceOfPlace::tie
                                      : lead > -ChoiceOfPlace::clear_lead;
  });
  if (!own.converged() || beaten || (slides && own.fit.agreement < ChoiceOfPlace::tunnel_agreement))
    return choose_place(all, cell_size);
  const auto on_another_level = [&](const FlowMatch& other) {
    constexpr double least_rise = 1.5;  // m
    return std::abs((other.T_map_scan.translation() - own.T_map_scan.translation()).z()) > least_rise &&
           score_of_place(other) > score_of_place(own) - ChoiceOfPlace::clear_lead;
  };
  return std::ranges::any_of(near, on_another_level) ? refused(own, true) : own;
}

}  // namespace wayscan::detail
