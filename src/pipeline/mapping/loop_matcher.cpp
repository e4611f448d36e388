#include "pipeline/mapping/loop_matcher.hpp"

#include "wayscan/icp/align_features.hpp"

namespace wayscan::detail {
namespace {

constexpr double least_confidence = 15;  // unrelated places seldom reach it
constexpr double least_agreement = 0.4;

}  // namespace

std::optional<LoopMatch> LoopMatcher::match(const Submap& target, const Submap& source, const Pose3& expected,
                                            const DriftBound& bound) {
  const double voxel_size = std::max(target.voxel_size, source.voxel_size);
  const PointCloud fixed = target.points();
  const PointCloud moving = source.points();
  const ScanImageOptions image{.cell_size = voxel_size / 2};
  const auto proposals =
      correlator_.correlate(draw_scan(fixed, image), draw_scan(moving, image), {2, expected.yaw()});
  const auto proposal = std::ranges::find_if(
      proposals, [&](const ScanMatch& match) { return bound.allows(expected, match.T_target_source); });
  // A peak that is much weaker than another is an echo, whether or not the other is within the bound.
  if (proposal == proposals.end() ||
      proposal->confidence < std::max(least_confidence, 0.7 * proposals[0].confidence))
    return std::nullopt;

  const Alignment3 match = refine(fixed, moving, voxel_size, proposal->T_target_source);
  const double strayed =
      (match.T_target_source.translation() - proposal->T_target_source.translation()).head<2>().norm();
  if (!match.converged() || match.weak_directions.cols() > 0 || match.fit.agreement < least_agreement ||
      strayed > voxel_size)
    return std::nullopt;
  return LoopMatch{match, proposal->confidence};
}

Alignment3 LoopMatcher::refine(const PointCloud& target, const PointCloud& source, double voxel_size,
                               const Pose3& guess) {
  PointCloud sparse;
  selector_.select(source, voxel_size, sparse);
  // The ground planes give tilt and height only roughly on a hill, so wide voxels go first.
  Alignment3 match{.T_target_source = guess};
  for (const double size : {2 * voxel_size, voxel_size}) {
    SolverOptions solver = solver_for(size);
    solver.tolerance *= size > voxel_size ? 10 : 1;
    if (size == voxel_size && constraint_ == LoopConstraint::features) {
      const FeatureOptions features{.cell_size = size / 4};
      return align(extract_features(target, features), extract_features(source, features),
                   {.initial = match.T_target_source, .max_distance = size, .solver = solver});
    }
    map_.reset({.voxel_size = size});
    map_.insert(target);
    match = matcher_.align(map_, sparse, {.initial = match.T_target_source, .solver = solver});
  }
  return match;
}

}  // namespace wayscan::detail
