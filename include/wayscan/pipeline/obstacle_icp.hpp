// The baselines of Fu et al.: ICP on the obstacle cells of a scan and a map.
#pragma once

#include "wayscan/flow/flow_images.hpp"
#include "wayscan/icp/align.hpp"

namespace wayscan {

struct ObstacleIcpOptions {
  int height_bins = 1;  ///< 1 is 2D ICP. In 2.5D ICP, with 16, a cell counts once for each bin that it fills.
  double bin_height = 0.14;  ///< m
  double max_distance = 10;  ///< m, between the points of a pair
  std::size_t max_points = 500;
};

namespace detail {

struct ObstacleIcpTuning {
  static constexpr double last_scale = 5;     // cells: wide, as nearest cells are apart even when aligned
  static constexpr int max_iterations = 100;  // point-to-point ICP slides along walls in small steps
  static constexpr double tolerance = 2e-3;   // m, far under a cell
};

}  // namespace detail

/// Refines T_map_scan by point-to-point ICP in the plane.
inline Alignment2 align_obstacles(const FlowMap& map, const FlowScan& scan, const Pose2& guess,
                                  const ObstacleIcpOptions& options = {}) {
  detail::require(options.height_bins >= 1, "there must be at least one height bin");
  detail::require_positive(options.bin_height, "the bin height");
  std::vector<Point2> target;  // from the map's corner; repeating one would change no nearest neighbour
  for (int y = 0; y < map.extent.height; ++y) {
    for (int x = 0; x < map.extent.width; ++x) {
      if (map.occupancy(x, y) == Occupancy::obstacle)
        target.emplace_back((map.extent.centre_of(x, y) - map.extent.corner).cast<float>());
    }
  }
  std::vector<Point2> source;
  for (const auto& [position, values] : scan.obstacles) {
    constexpr double squares_per_variance = 12;  // of the length of a stick with evenly spread points
    const double height = std::sqrt(squares_per_variance) * values[2];
    source.insert(source.end(),
                  std::min(static_cast<int>(height / options.bin_height) + 1, options.height_bins), position);
  }
  const Pose2 T_map_corner = Pose2::from_translation(map.extent.corner);
  using Tuning = detail::ObstacleIcpTuning;
  const SolverOptions solver{.first_scale = options.max_distance,
                             .last_scale = Tuning::last_scale * map.extent.cell_size,
                             .max_iterations = Tuning::max_iterations,
                             .tolerance = Tuning::tolerance};
  return in_frames<2>(align(target, source,
                            {.initial = T_map_corner.inverse() * guess,
                             .max_distance = options.max_distance,
                             .residual = Residual::point_to_point,
                             .max_points = options.max_points,
                             .solver = solver}),
                      T_map_corner, {});
}

}  // namespace wayscan
