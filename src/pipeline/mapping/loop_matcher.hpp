#pragma once

#include "pipeline/mapping/submap.hpp"
#include "pipeline/odometry/free_space.hpp"
#include "pipeline/odometry/hypotheses.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail {

/// How far a pose may be from where it is expected.
struct DriftBound {
  // Even without drift, a correlation's peak is only rough.
  static constexpr double least_metres = 2;
  static constexpr double least_angle = radians(3);
  static constexpr double height_factor = 3;             // a bend in pitch makes height drift fastest
  static constexpr double angle_per_metre = radians(1);  // of drift; more admits more look-alikes

  double level;  ///< m, across the z axis
  double height;
  double angle;

  /// After `way` metres of odometry.
  static DriftBound after(double way, double max_drift) {
    const double drift = max_drift * way;
    return {least_metres + drift, least_metres + height_factor * drift,
            least_angle + angle_per_metre * drift};
  }

  [[nodiscard]] bool allows(const Pose3& expected, const Pose3& found) const {
    const Vector3 offset = found.translation() - expected.translation();
    return offset.head<2>().norm() < level && std::abs(offset.z()) < height &&
           (expected.inverse() * found).angle() < angle;
  }
};

/// Where odometry, and the loops so far, put one key scan in the frame of another.
struct Expectation {
  Pose3 T_target_source;
  Matrix6 covariance;
  DriftBound bound;

  /// The log-likelihood of a pose, in nats: 0 for the expected one, and less for all others.
  [[nodiscard]] double log_prior(const Pose3& found) const {
    const Vector6 error = (T_target_source.inverse() * found).log();
    return -error.dot(SymmetricFactor<6>(covariance).solve(error)) / 2;
  }
};

/// Between the key scans' own frames.
struct LoopMatch : Alignment3 {
  double confidence = 0;
};

/// Verifies that two submaps show one place, from any direction. Use one per thread.
class LoopMatcher {
 public:
  explicit LoopMatcher(LoopConstraint constraint) : constraint_(constraint) {}

  std::optional<LoopMatch> match(const Submap& target, const Submap& source, const Expectation& expected);

 private:
  static constexpr std::size_t match_points = 3000;  // more than odometry's, as the overlap may be small

  /// A submap, unpacked.
  struct Side {
    PointCloud points;
    PointCloud sparse;
    Selection selection;
    RangeImage view{Conflicts::pixel};
  };

  std::vector<ScanMatch> correlate(const Submap& target, const Submap& source, const Pose3& guess);
  void unpack(const Submap& submap, double voxel_size, Side& side);
  Hypothesis refine(double voxel_size, const Pose3& guess);

  LoopConstraint constraint_;
  ScanCorrelator correlator_;
  PointSelector selector_{match_points};
  VoxelMap map_;
  VoxelMapIcp matcher_;
  Side target_;
  Side source_;
};

}  // namespace wayscan::detail
