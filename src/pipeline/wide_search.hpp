#pragma once

#include "pipeline/method.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::detail {

/// Finds poses that are too far off for the map's own reach, by comparison with one reference scan.
class WideSearch {
 public:
  /// `reference` is deskewed, and must stay as it is while the search uses it.
  void reset(const PointCloud& reference, const Pose3& T_world_reference, double voxel_size);

  /// ICP on voxels three times as large: it pulls in a guess from about 2 voxels and 8 degrees away.
  MapMatch pull_in(const PointCloud& sparse, MapMatchOptions options);

  /// Poses in the world frame, by phase correlation: distinct, and the most confident first.
  /// The source is drawn on the first call after `reset`, deskewed at the predicted velocity.
  std::span<const ScanMatch> propose(const PreparedScan& source, const Prediction& prediction,
                                     int yaw_hypotheses);

 private:
  const PointCloud* reference_ = nullptr;
  Pose3 T_world_reference_;
  double voxel_size_ = 1;
  VoxelMap coarse_map_;
  MapMatcher matcher_;
  PointCloud scratch_;
  bool drawn_ = false;
  ScanImage reference_image_;
  ScanImage source_image_;
  ScanCorrelator correlator_;
  std::vector<ScanMatch> proposals_;
};

/// Whether two poses would lead ICP to the same answer.
inline bool same_basin(const Pose3& a, const Pose3& b, double voxel_size) {
  const Pose3 difference = a.inverse() * b;
  return difference.translation().norm() < 0.7 * voxel_size && difference.angle() < radians(3);
}

}  // namespace wayscan::detail
