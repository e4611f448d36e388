#pragma once

#include <cstddef>

namespace wayscan::detail {

struct FlowConstants {
  // The images.
  /// Tiles from a map's middle. Over a half, so that a path along a border does not keep changing maps.
  static constexpr double covered_tiles = 0.7;
  static constexpr double farthest_cell = 1e9;  ///< from the origin; its index must fit an int
  static constexpr float key_offset = 65536;    ///< cells, which make a scan's positions positive
  /// Cells of height; other beams would hit an obstacle at other heights.
  static constexpr double obstacle_sigma = 2;

  // The residuals.
  static constexpr double height_sigma = 0.12;  ///< cells, and as much again per level; even a flat cell errs
  /// Of a level's cell; the map knows an obstacle only to its cell.
  static constexpr double outline_sigma = 0.4;
  /// Of the map's spread; gain and offset explain only so much.
  static constexpr double intensity_sigma = 0.3;
  static constexpr float kernel_width = 3;  ///< standard deviations, beyond which an error is seldom noise
  /// A Gaussian's standard deviation, over its median absolute value.
  static constexpr float sigmas_per_median = 1.48F;
  static constexpr std::size_t scale_samples = 300;        ///< residuals; a median needs no more
  static constexpr std::size_t least_offset_samples = 10;  ///< cells; with fewer, the guess's height stays
  static constexpr double least_gain_samples = 20;         ///< cells; fewer may correlate by chance
  /// Variance over squared mean; less is a constant intensity.
  static constexpr double least_variation = 1e-6;
  /// Of the intensities; under it, they would add mostly noise.
  static constexpr double least_correlation = 0.15;

  // The descent. The damping holds what nothing measures.
  static constexpr double shift_damping = 1;        ///< per m^2
  static constexpr double yaw_damping = 100;        ///< per rad^2
  static constexpr double tilt_damping = 1000;      ///< per rad^2
  static constexpr double relative_damping = 1e-5;  ///< of the diagonal, whose sums are only floats
  static constexpr double lever = 60;               ///< cells, a typical distance from the sensor
  static constexpr double fine_tolerance = 0.01;    ///< cells; a shorter step ends the finest level
  /// Of a coarser level's cell, whose result the next one refines.
  static constexpr double coarse_tolerance = 0.03;
  static constexpr double plane_tolerance = 2;  ///< times those, for the sum of the plane's rise and tilt
  static constexpr double onward_cosine = 0.8;  ///< steps within 37 degrees keep their direction
  static constexpr double stretch = 1.6;        ///< per such step; more would arrive sooner, or overshoot

  // The verdict.
  static constexpr std::size_t least_samples = 30;    ///< cells or residuals: five for each unknown
  static constexpr std::size_t least_obstacles = 30;  ///< cells; shares of fewer say little
  static constexpr double least_overlap = 0.2;  ///< of the obstacles; with less, too little was compared
  /// Cells; what is nearer fills many cells, and is often a car.
  static constexpr double full_weight_range = 125;
  static constexpr double least_weight = 1e-9;  ///< m, so that a scan without obstacles divides by no zero
  static constexpr double least_known_weight = 1e-12;  ///< m, likewise; far less, so that it has no overlap

  // The weak direction.
  static constexpr float spoke = 5;  ///< cells from an obstacle, which clear the width of its wall
  static constexpr float diagonal_spoke = 3.536F;      ///< the same along each axis, at 45 degrees
  static constexpr std::size_t sliding_samples = 400;  ///< obstacles, each of which takes nine look-ups
  /// With fewer on the map's, the covariance gives the direction.
  static constexpr int least_sliding_samples = 20;
  static constexpr double probe_shift = 4;  ///< cells to each side: well beyond an outline's kernel
  /// Of a cost of up to 1; less may come from the steps of a slanted wall.
  static constexpr float least_rise = 0.4F;
  static constexpr double least_sharpness = 4;      ///< standard deviations, which noise seldom reaches
  static constexpr std::size_t denser_samples = 2;  ///< times as many, for a second look at a faint pattern

  // Standard deviations that no number of cells averages away.
  static constexpr double shift_floor = 0.04;    ///< cells
  static constexpr double height_floor = 0.012;  ///< cells
  static constexpr double tilt_floor = 1.5e-4;   ///< rad
  static constexpr double yaw_floor = 2.5e-4;    ///< rad
};

}  // namespace wayscan::detail
