// The signs of a road's end in a cell: a step, a crease where the ground bends upward, and roughness.
#pragma once

#include <array>

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

struct CueConstants {
  static constexpr double widest_gap = 1;       ///< m between rings, that a slope bridges
  static constexpr float highest_kerb = 0.35F;  ///< m; a greater jump is an obstacle's
  static constexpr double finest_kerb = 1e-4;   ///< m; the cues of a lower one might overflow
  // Blurs, as standard deviations in m.
  static constexpr double step_blur = 0.14;    ///< as sharp as the cells allow
  static constexpr double crease_blur = 0.26;  ///< a gutter's width
  static constexpr double camber_blur = 0.6;   ///< what is wider is the lie of the land
  static constexpr double vote_blur = 0.35;    ///< a little wider than a crease
  static constexpr double rough_blur = 0.5;    ///< a few tufts of grass

  // Times the least kerb height.
  static constexpr float plain_step = 0.27F;    ///< rise per cell; a blurred step rises a little more
  static constexpr float plain_crease = 0.11F;  ///< bend per cell; about that step's
  /// A steeper cell is part of a step, and is kept out of the camber, which would echo it on both sides.
  static constexpr float camber_limit = 0.75F;   // of a plain step
  static constexpr float strongest_vote = 2.5F;  ///< plain creases, for the direction of the lines nearby
  static constexpr float least_weight = 0.1F;    ///< of a fully seen cell's; less gives no slope
  static constexpr double along_spacing = 0.4;   ///< m between the samples that are averaged along a line
  static constexpr std::array<float, 5> along_taps{0.12F, 0.23F, 0.3F, 0.23F, 0.12F};  ///< a Gaussian

  // The road just driven on tells the noise, be it the sensor's, the poses' or cobbles.
  static constexpr double own_lane = 1.5;       ///< m from the path
  static constexpr double past_blind_spot = 6;  ///< m; a sensor at rest sees no nearer ground
  static constexpr std::size_t least_samples = 100;
  static constexpr float quiet_crease = 0.4F;  ///< of a plain one; three in four cells have less
  static constexpr double crease_quantile = 0.75;
  static constexpr float asphalt = 0.0006F;  ///< m per cell; no road counts as smoother
  static constexpr float highest_tuft = 7;   ///< times the road's usual step
  static constexpr float rough_ratio = 2;    ///< times the road's; from twice that, ground is fully rough
  /// Of brightness per cell: that of a verge half as bright again as the road.
  static constexpr float plain_verge = 0.06F;

  static constexpr double gutter_reach = 0.8;  ///< m to each side, where it has given way to the ground
  static constexpr float kerb_rise = 1;        ///< plain steps, summed over that: about a centimetre
  static constexpr float kerb_bend = 1.2F;     ///< plain creases, likewise: a slope of about 2 %
  static constexpr float gutter_doubt = 0.8F;  ///< the share by which a crease with neither is weakened

  static constexpr double seam_width = 0.8;    ///< m to each side of the path's line
  static constexpr double heading_base = 3;    ///< m of path, which give that line
  static constexpr float least_edge = 0.05F;   ///< a fainter one decides nothing, be it a ring or not
  static constexpr int ring_views = 5;         ///< places along the path
  static constexpr float ring_spread = 0.25F;  ///< sine; views that differ by less leave the same rings
  static constexpr float ring_doubt = 0.5F;    ///< the share by which a cue along such a ring is weakened
};

/// Steps and creases are in units of a plain one, which is half-way to certain.
struct GroundCue {
  Point2 step = Point2::Zero();    ///< toward the higher side, or the grass
  Point2 crease = Point2::Zero();  ///< across it, either way
  float roughness = 0;             ///< from 0 to 1
  float seen = 0;                  ///< likewise

  /// That a boundary runs here, from 0 to 1.
  [[nodiscard]] float edge() const {
    const float square = std::max(step.squaredNorm(), crease.squaredNorm());
    return square / (1 + square);
  }
};

using GroundCues = Grid<GroundCue>;

}  // namespace wayscan::detail
