#pragma once

#include "pipeline/method.hpp"
#include "wayscan/grid/range_image.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::detail {

/// Tools for poses that are too far off for the map's own reach. They compare a scan with one reference.
class WideSearch {
 public:
  WideSearch();

  /// `reference` is deskewed. Both scans must stay as they are while the search uses them.
  void reset(const PreparedScan& reference, const Pose3& T_world_reference, const PreparedScan& source);

  /// ICP on voxels three times as large: it pulls in a guess from about 2 voxels and 8 degrees away.
  MapMatch pull_in(const PointCloud& points, MapMatchOptions options);

  /// Poses in the world frame, by phase correlation: distinct, and the most confident first.
  /// The source is deskewed at `velocity`, and the yaw of `guess` is tried besides the hypotheses.
  std::span<const ScanMatch> propose(const Pose3& guess, const Vector6& velocity, int yaw_hypotheses);

  /// That of the last proposal near this pose, or else what unrelated scans reach.
  [[nodiscard]] double confidence_at(const Pose3& T_world_source) const;

  /// Of the upright points of each scan that the other had in view, the share that it saw through.
  /// At the right pose, only moving objects and foliage are. `allow_traffic` lets the roadside alone decide.
  double conflict(const Pose3& T_world_source, const Vector6& velocity, bool allow_traffic);

  /// Whether two poses would lead ICP to the same answer. Height and tilt seldom decide that.
  [[nodiscard]] bool same_basin(const Pose3& a, const Pose3& b) const;

 private:
  const PreparedScan* reference_ = nullptr;
  const PreparedScan* source_ = nullptr;
  Pose3 T_world_reference_;
  VoxelMap coarse_map_;
  MapMatcher matcher_;
  PointCloud scratch_;
  RangeImage reference_ranges_{radians(1)};
  RangeImage source_ranges_{radians(1)};
  std::optional<Vector6> drawn_at_;  // the velocity of the source's image
  ScanImage reference_image_;
  ScanImage source_image_;
  ScanCorrelator correlator_;
  std::vector<ScanMatch> proposals_;
};

}  // namespace wayscan::detail
