#pragma once

#include "pipeline/point_selector.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

/// A scan thinned for matching. It is not yet deskewed; times count from the middle of the sweep.
struct PreparedScan {
  double time = 0;        ///< s
  double voxel_size = 1;  ///< m; every other length of a match is a multiple of it
  double max_range = 0;   ///< m
  PointCloud dense{};     ///< for the map: one point per half voxel
  PointCloud sparse{};    ///< for matching: well spread
  Selection selection{};  ///< of `sparse`
  bool planar = false;    ///< all points lie in one plane
  double processing_time = 0;
};

/// As `corrected_cloud`, but not deskewed: its times count from the middle of the sweep.
PointCloud corrected_sweep(const PointCloud& cloud, double voxel_size, const ScanOptions& options);

/// Corrects and thins scans at a scale that follows their range. It never looks at a pose, so it can run
/// ahead of the matching.
class ScanPreparer {
 public:
  ScanPreparer(const ScanOptions& options, bool remove_small_objects, std::size_t match_points);

  void prepare(const Scan& scan, PreparedScan& out);

 private:
  void follow_range(const PointCloud& cloud);

  ScanOptions options_;
  bool remove_small_objects_;
  double voxel_size_;
  int scans_off_scale_ = 0;
  bool scale_known_ = false;
  VoxelDownsampler dense_sampler_;
  PointSelector selector_;
  std::vector<float> ranges_;
};

}  // namespace wayscan::detail
