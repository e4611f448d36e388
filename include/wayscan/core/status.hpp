#pragma once

#include <string_view>

namespace wayscan {

/// How one match of two clouds or images ended. Only `converged` gives a pose to trust.
enum class MatchStatus {
  converged,
  not_converged,   ///< still moving after the last iteration
  too_few_points,  ///< in one of the inputs
  no_overlap,      ///< too few points found a partner
  poor_fit,        ///< the best pose leaves too much unexplained
  degenerate,      ///< the geometry fixes half of the pose or less, as a single plane does
};

/// The variance that stands for "not measured", in m^2 or rad^2.
inline constexpr double unknown_variance = 1e4;

/// The state of a pose that is followed from scan to scan.
enum class TrackStatus {
  tracking,  ///< measured in every direction
  coasting,  ///< measured in part; the rest follows the prediction
  lost,      ///< only predicted
};

constexpr std::string_view to_string(MatchStatus status) {
  switch (status) {
    case MatchStatus::converged:
      return "converged";
    case MatchStatus::not_converged:
      return "not_converged";
    case MatchStatus::too_few_points:
      return "too_few_points";
    case MatchStatus::no_overlap:
      return "no_overlap";
    case MatchStatus::poor_fit:
      return "poor_fit";
    case MatchStatus::degenerate:
      return "degenerate";
  }
  return "unknown";
}

constexpr std::string_view to_string(TrackStatus status) {
  switch (status) {
    case TrackStatus::tracking:
      return "tracking";
    case TrackStatus::coasting:
      return "coasting";
    case TrackStatus::lost:
      return "lost";
  }
  return "unknown";
}

}  // namespace wayscan
