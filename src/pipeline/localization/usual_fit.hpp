#pragma once

#include "pipeline/localization/place_proof.hpp"

namespace wayscan::detail {

/// How well recent scans lay on the voxels. Where places repeat, a wrong one fits well too, but less well
/// than the right ones did.
class UsualFit {
 public:
  /// A place that a search has compared with its rivals sets the standard `anew`.
  void learn(const FlowFit& fit, bool anew) {
    score_ = anew ? score_of(fit) : std::lerp(score_.value_or(score_of(fit)), score_of(fit), rate);
  }

  [[nodiscard]] bool is_short(const FlowFit& fit) const {
    return score_ && score_of(fit) < *score_ - shortfall;
  }

  /// Such a match is not believed, and yet does not speak against the track, as a poor fit would.
  [[nodiscard]] FlowMatch screened(FlowMatch match) const {
    if (match.converged() && is_short(match.fit)) match.status = MatchStatus::degenerate;
    return match;
  }

 private:
  static constexpr double rate = 0.3;     // per scan
  static constexpr double shortfall = 3;  // nats; a right pose seldom falls so far at once

  /// The map's edge is no sign of a wrong place.
  static double score_of(const FlowFit& fit) { return place_score({1, fit.agreement}); }

  std::optional<double> score_;
};

}  // namespace wayscan::detail
