// The fused curves of many weights, computed side by side.
#pragma once

#include <functional>
#include <span>

#include "wayscan/fusion/geodesic.hpp"

namespace wayscan::detail {

/// A step's weight: the odds of the overall balance, times those of the step's own `share`. A share of 0 or 1
/// stands.
inline double combine_odds(double balance, double share) {
  constexpr double tiny = 1e-200;
  const double for_b = (balance + tiny) * share;
  return for_b / (for_b + (1 - balance + tiny) * (1 - share));
}

/// The split geodesic between each pair of steps.
class StepGeodesics {
 public:
  /// `shares` are b's in each step at an even balance.
  StepGeodesics(const std::vector<Pose3>& a, const std::vector<Pose3>& b,
                std::span<const FusionWeight> shares);

  /// Passes `score` the poses at the sorted `marks` of each balance's curve, and returns what it says.
  [[nodiscard]] std::vector<double> score_candidates(
      std::span<const FusionWeight> balances, std::span<const std::size_t> marks,
      const std::function<double(std::span<const Pose3>)>& score) const;

  [[nodiscard]] Pose3 step(std::size_t i, const FusionWeight& weight) const;

 private:
  struct Step {
    Vector<4> rotation;  // a's quaternion, as x, y, z, w
    Vector<4> towards;   // the unit quaternion at right angles to it, on the great circle through b's
    double arc;          // rad, along that circle to b's
    Vector3 translation;
    Vector3 shift;  // to b's
    FusionWeight share;
  };
  struct Lanes;

  Pose3 first_;
  std::vector<Step> steps_;
};

}  // namespace wayscan::detail
