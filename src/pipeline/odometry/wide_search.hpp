#pragma once

#include "pipeline/odometry/free_space.hpp"
#include "pipeline/odometry/method.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::detail {

/// Tools for poses that are too far off for the map's own reach. They compare a scan with one reference.
class WideSearch {
 public:
  /// The stages of a search. Each reaches further than the one before, and costs more.
  /// Those after the three with names try ever wider turns.
  static constexpr int nearby = 0;
  static constexpr int any_shift = 1;
  static constexpr int any_turn = 2;
  static constexpr int stages = 15;

  WideSearch();

  /// `reference` is deskewed, and lies at the prediction's previous pose. Both scans must stay as they are
  /// while the search uses them. The source is expected to move at `velocity`.
  void reset(const PreparedScan& reference, const PreparedScan& source, const Prediction& prediction,
             const Vector6& velocity);

  /// Poses in the world frame to start ICP from, the most promising first.
  std::vector<Pose3> starts(int stage);

  /// ICP on voxels three times as large: it pulls in a guess from about 2 voxels and 8 degrees away.
  MapMatch pull_in(MapMatchOptions options);

  /// Each scan's points against the space that the other saw to be free.
  Conflicts conflicts(const Pose3& T_world_source, const Vector6& velocity);

 private:
  std::vector<Pose3> correlate(int yaw_hypotheses, std::size_t most);

  const PreparedScan* reference_ = nullptr;
  const PreparedScan* source_ = nullptr;
  Prediction prediction_;
  Vector6 velocity_ = Vector6::Zero();
  VoxelMap coarse_map_;
  VoxelMapIcp matcher_;
  PointCloud scratch_;
  RangeImage reference_ranges_{Conflicts::pixel};
  RangeImage source_ranges_{Conflicts::pixel};
  std::optional<Vector6> ranged_at_;  // the velocity of source_ranges_
  bool drawn_ = false;
  ScanImage reference_image_;
  ScanImage source_image_;
  ScanCorrelator correlator_;
};

}  // namespace wayscan::detail
