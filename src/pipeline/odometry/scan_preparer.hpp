#pragma once

#include "pipeline/odometry/point_selector.hpp"
#include "pipeline/odometry/sweep_joiner.hpp"
#include "pipeline/odometry/voxel_sizer.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/detail/sweep_time.hpp"
#include "wayscan/icp/detail/self_calibration.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

enum class ScanShape {
  solid,
  plane,  ///< one surface alone, which fixes no pose
  slice,  ///< from a 2D scanner; see `extrude`
};

/// A scan thinned for matching, in the level frame: the sensor's, turned by `levelling(calibration.up)`.
/// It is not yet deskewed; times count from the middle of the sweep.
struct PreparedScan {
  double time = 0;        ///< s, the stamp
  double pose_delay = 0;  ///< s, from there to the middle of the sweep
  ScanClock::Tick tick{};
  double voxel_size = 1;  ///< m; every other length of a match is a multiple of it
  double max_range = 0;   ///< m
  PointCloud dense{};     ///< for the map: one point per half voxel
  PointCloud sparse{};    ///< for matching: well spread
  Selection selection{};  ///< of `sparse`
  ScanShape shape = ScanShape::solid;
  SweepPart part = SweepPart::whole;
  bool own_times = false;  ///< as against none, or those of the calibration's spin
  SensorCalibration calibration{};
  double processing_time = 0;  ///< s
  double sweep_length = 0;     ///< s, by its own times
  /// rad/s. If set, an IMU has deskewed it, and its turn rate may be off by this much.
  std::optional<double> turn_rate_doubt{};
  /// If set, it is told a pose on the map that fits as usual, before a search that may take long.
  std::function<void(const Pose3&)> before_search{};
};

/// What a scan itself says of its step, which is lost.
inline OdometryStep step_of(const PreparedScan& scan, MatchStatus match) {
  return {.time = scan.time,
          .match = match,
          .voxel_size = scan.voxel_size,
          .after_gap = scan.tick.gap,
          .calibration = scan.calibration,
          .pose_delay = scan.pose_delay};
}

/// As `corrected_cloud`, but not deskewed: its times count from the middle of the sweep.
PointCloud corrected_sweep(const PointCloud& cloud, double voxel_size, const ScanOptions& options,
                           const SensorCalibration& calibration);

/// Corrects and thins scans at a scale that follows their range. It never looks at a pose, so it can run
/// ahead of the matching.
class ScanPreparer {
 public:
  ScanPreparer(const ScanOptions& options, bool remove_small_objects, std::size_t match_points);

  void prepare(const Scan& scan, const BeamCorrection& learnt, PreparedScan& out);

 private:
  ScanOptions options_;
  bool remove_small_objects_;
  VoxelSizer sizer_;
  std::optional<Vector3> up_;
  PoseDelays delays_;
  PoseDelays tick_delays_;
  ScanClock clock_;
  SweepJoiner joiner_;
  VoxelDownsampler dense_sampler_;
  PointSelector selector_;
};

}  // namespace wayscan::detail
