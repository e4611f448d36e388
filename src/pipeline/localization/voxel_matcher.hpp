#pragma once

#include "pipeline/localization/allowance.hpp"
#include "pipeline/localization/voxel_scan.hpp"
#include "pipeline/localization/voxel_window.hpp"
#include "wayscan/flow/flow_matcher.hpp"
#include "wayscan/icp/voxel_map_icp.hpp"

namespace wayscan::detail {

/// What a match on the voxels must show. See FlowFit. Stricter proofs give fewer wrong places, and more "not
/// found".
struct VoxelProof {
  static constexpr std::size_t least_standing = 20;  ///< points; shares of fewer say little
  static constexpr double least_overlap = 0.2;       ///< with less, too little was compared
  /// With less, most of what stands has changed or this is another place, and no direction is sure.
  static constexpr double agreement = 0.45;
  static constexpr double least_agreement = 0.25;  ///< even of such a faint match
  /// Standard deviations. With less, the direction is weak: noise, or the next tree of a row, reaches that.
  static constexpr double least_sharpness = 4;
  static constexpr double sharpness = 7;  ///< of a place that no track leads to
  /// The share of fixtures that such a place may lack. Lorries and foliage stay below it; a similar street
  /// shares its kerbs and fronts, but not its poles and corners.
  static constexpr double most_missing = 0.2;

  static bool holds(const FlowFit& fit) { return fit.agreement >= agreement && fit.sharpness >= sharpness; }
};

/// Point-to-plane ICP of one scan in one window, in six degrees of freedom, with a verdict in the terms of
/// FlowFit.
class VoxelMatcher {
 public:
  /// The first three must outlive this. ICP gives up on a poor guess once the allowance is spent.
  VoxelMatcher(const VoxelWindow& window, const VoxelScan& scan, VoxelMapIcp& icp, Allowance allowance)
      : window_(window), scan_(scan), icp_(icp), allowance_(allowance) {}

  /// From a guess that is good to a cell or two.
  FlowMatch refine(const Pose3& guess) { return align(guess, guess); }
  /// From one that is good to five.
  FlowMatch pull_in(const Pose3& guess);

  /// The better of a match and the best one along its weakest direction, where ICP has next to no pull.
  FlowMatch slide(const FlowMatch& match);
  /// The places around a match at which the scan fits again, as in the next rows of an orchard.
  std::vector<FlowMatch> repeats_of(const FlowMatch& match);

  /// The share of the points that stand where the map has seen, and has nothing near. Unlike a fit's
  /// agreement, it does not suffer from noise. It is 0 if too few tell.
  double missing_share(std::span<const Point3> points, const Pose3& pose);

 private:
  [[nodiscard]] StoppingRule settled_or_late(const SolverOptions& solver) const;
  FlowMatch align(const Pose3& start, const Pose3& prior);
  std::vector<bool> confirmations(std::span<const Point3> points, const Pose3& pose);
  FlowFit judge(const Pose3& pose, const Vector3& weakest);
  std::vector<Pose3> peaks_along(const Pose3& pose, const Vector3& direction, double reach);

  const VoxelWindow& window_;
  const VoxelScan& scan_;
  VoxelMapIcp& icp_;
  Allowance allowance_;
  std::vector<LocalPlane> planes_;
};

}  // namespace wayscan::detail
