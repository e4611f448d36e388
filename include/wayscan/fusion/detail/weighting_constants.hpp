#pragma once

#include <array>
#include <cstddef>

namespace wayscan::detail {

struct WeightingConstants {
  // Each step's share.
  static constexpr double negligible_share = 1e-3;  ///< no balance should bring such an input back
  /// An input with no more has next to no say, and is reported.
  static constexpr double dropped_share = 0.01;
  static constexpr double sole_share = 0.99;    ///< what that leaves to the other
  static constexpr double least_odds = 1e-200;  ///< so that a balance of 0 against a share of 1 is not 0 / 0

  // The candidates.
  static constexpr int divisions = 50;  ///< of the way from a to b, which give Curvefusion's 51 weights
  static constexpr int grid_reach = 5;  ///< weights to each side; at the first spacing, they span all
  /// Divisions between the weights of each pass. The last follows a valley that the coarse one cut across.
  static constexpr std::array<int, 3> spacings{5, 1, 1};
  /// Score per unit of weight; too little to overrule any evidence.
  static constexpr double tie_break = 1e-9;
  /// In rad. Two odometries differ by little in one step, and there a few terms are exact and vectorize.
  static constexpr double small_arc = 0.03;
  static constexpr double least_sine = 1e-300;  ///< equal rotations have no direction between them

  // The evidence.
  /// Variances; beyond five sigmas, a loop or fix counts only linearly.
  static constexpr double kernel_square = 25;
  /// It bounds the time, as each candidate is held against all.
  static constexpr std::size_t most_fixes = 2000;
  static constexpr double usual_fix_sigma = 2;    ///< m, of a fix that states none: plain GNSS
  static constexpr double fix_height_sigmas = 2;  ///< times a fix's sigma; GNSS is worse in height
  static constexpr double least_period = 1e-9;    ///< s, for poses with equal stamps
};

}  // namespace wayscan::detail
