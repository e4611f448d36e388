// What the odometry methods have in common.
#pragma once

#include <memory>

#include "pipeline/odometry/scan_preparer.hpp"
#include "wayscan/filter/detail/motion_model.hpp"
#include "wayscan/icp/map_matcher.hpp"

namespace wayscan::detail {

/// A scan's pose in the world frame. It is lost unless the match has converged.
struct Verdict : MapMatch {
  bool searched = false;
  bool ambiguous = false;  ///< another pose is about as likely, and the covariance reaches it
};

/// Locates scans against those it was told to keep.
class Method {
 public:
  virtual ~Method() = default;

  /// Forgets every scan.
  virtual void clear() = 0;
  virtual Verdict locate(const PreparedScan& scan, const Prediction& prediction) = 0;
  virtual void keep(const PreparedScan& scan, const Pose3& T_world_sensor, const Vector6& velocity) = 0;
  /// Does the work that `keep` put off. It can run beside the preparation of the next scan.
  virtual void catch_up() {}
  virtual PointCloud map() = 0;
};

std::unique_ptr<Method> make_scan_to_map(const Threads& threads);
std::unique_ptr<Method> make_scan_to_scan(OdometryMethod method, const Threads& threads);

/// The solver's lengths for a map with voxels of this size.
inline SolverOptions solver_for(double voxel_size) {
  return {.kernel = RobustKernel::geman_mcclure,
          .first_scale = 0.45 * voxel_size,
          .last_scale = 0.15 * voxel_size,
          .max_iterations = 30,
          .tolerance = 1e-3 * voxel_size};
}

/// Copies into `out`, reusing its memory, and deskews.
inline void assign_deskewed(PointCloud& out, const PointCloud& cloud, const Vector6& velocity) {
  out.points.resize(cloud.size());
  if (cloud.has_time()) {
    move_by_twist(cloud.points, cloud.times, velocity.cast<float>(), out.points);
  } else {
    std::ranges::copy(cloud.points, out.points.begin());
  }
}

}  // namespace wayscan::detail
