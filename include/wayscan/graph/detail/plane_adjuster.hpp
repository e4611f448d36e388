#pragma once

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/graph/adjust_planes.hpp"
#include "wayscan/graph/detail/optimizer.hpp"
#include "wayscan/graph/detail/plane_finder.hpp"
#include "wayscan/graph/detail/plane_terms.hpp"

namespace wayscan::detail {

struct PlaneRounds {
  static constexpr int count = 3;    // each finds the planes anew
  static constexpr int steps = 2;    // in each: the poses start close
  static constexpr double cube = 2;  // voxels; the ground is seldom flat for longer
  /// Voxels, of a plane in the first round. It shrinks as the poses get better, and so leaves out more
  /// clutter.
  static constexpr double first_thickness = 0.12;
  static constexpr double shrinking = 0.85;
  static constexpr double range_noise = 0.02;  // m, added: it is the same at any voxel size
  /// Of a cube, per round, and no simple fraction: a wall that one grid slices is whole in the next.
  static constexpr double shift = 0.382;
};

inline PlaneFit fit_of(std::span<const SharedPlane> planes, std::span<const Pose3> poses) {
  const std::vector<ScanFrame> frames = frames_of(poses);
  std::vector<double> thickness;
  thickness.reserve(planes.size());
  for (const SharedPlane& plane : planes) thickness.push_back(plane.fit(frames).spread[0]);
  return {planes.size(), quantile<double>(thickness, 0.5)};
}

template <class Ready>
PlaneFit adjust_to_planes(PoseGraph3& graph, std::span<const PointCloud> scans, const PlaneOptions& options) {
  using C = PlaneRounds;
  require_valid_graph(graph);
  require(scans.size() == graph.poses.size(), "each pose of the graph needs one scan, which may be empty");
  require_positive(options.voxel_size, "the voxel size");
  for (const Pose3& pose : graph.poses) require(pose.matrix().allFinite(), "a graph's poses must be finite");
  if (scans.empty()) return {};

  Descent<3> descent(graph, held_poses(graph, false));
  PlaneFit fit;
  for (int round = 0; round < C::count; ++round) {
    const double thickness = C::first_thickness * std::pow(C::shrinking, round) * options.voxel_size;
    const PlaneSearch search{C::cube * options.voxel_size, C::shift * (round + 1),
                             thickness + C::range_noise};
    std::vector<SharedPlane> planes = PlaneFinder(scans, graph.poses, search).find(options.threads);
    if (planes.empty()) break;
    PlaneTerms terms(std::move(planes), options.threads);
    descent.run(graph.poses, {.max_iterations = C::steps}, 1, terms);
    fit = fit_of(terms.planes(), graph.poses);
  }
  return fit;
}

}  // namespace wayscan::detail
