#pragma once

#include "pipeline/mapping/submap.hpp"
#include "pipeline/method.hpp"
#include "wayscan/pipeline/mapper.hpp"

namespace wayscan::detail {

/// How far a pose may be from where it is expected.
struct DriftBound {
  double level;  ///< m, across the z axis
  double height;
  double angle;

  /// After `way` metres of odometry.
  static DriftBound after(double way, double max_drift) {
    return {2 + max_drift * way, 2 + 3 * max_drift * way, radians(3 + max_drift * way)};
  }

  [[nodiscard]] bool allows(const Pose3& expected, const Pose3& found) const {
    const Vector3 offset = found.translation() - expected.translation();
    return offset.head<2>().norm() < level && std::abs(offset.z()) < height &&
           (expected.inverse() * found).angle() < angle;
  }
};

struct LoopMatch : Alignment3 {
  double confidence = 0;
};

/// Verifies that two submaps show one place, from any direction. Use one per thread.
class LoopMatcher {
 public:
  explicit LoopMatcher(LoopConstraint constraint) : constraint_(constraint) {}

  std::optional<LoopMatch> match(const Submap& target, const Submap& source, const Pose3& expected,
                                 const DriftBound& bound);

 private:
  Alignment3 refine(const PointCloud& target, const PointCloud& source, double voxel_size,
                    const Pose3& guess);

  LoopConstraint constraint_;
  ScanCorrelator correlator_;
  PointSelector selector_{3000};
  VoxelMap map_;
  MapMatcher matcher_;
};

}  // namespace wayscan::detail
