// What the odometry methods have in common.
#pragma once

#include <memory>

#include "pipeline/odometry/scan_preparer.hpp"
#include "wayscan/filter/detail/motion_model.hpp"
#include "wayscan/icp/voxel_map_icp.hpp"

namespace wayscan::detail {

/// A scan's pose in the world frame. It is lost unless the match has converged.
struct Verdict : MapMatch {
  bool searched = false;
  bool ambiguous = false;  ///< another pose is about as likely, and the covariance reaches it
};

/// Matches scans against those it was told to keep.
class Method {
 public:
  /// How far from the prediction a match looks.
  enum class Effort {
    search,   ///< as far as it has doubts; only this is a scan's real match, and learnt from
    pull_in,  ///< a few voxels and degrees
    refine,   ///< within ICP's own reach
  };

  virtual ~Method() = default;

  /// Forgets every scan.
  virtual void clear() = 0;
  virtual Verdict match(const PreparedScan& scan, const Prediction& prediction, Effort effort) = 0;
  virtual void keep(const PreparedScan& scan, const Pose3& T_world_sensor, const Vector6& velocity) = 0;
  /// Replaces the only scan that it has kept.
  virtual void keep_anew(const PreparedScan& scan, const Pose3& T_world_sensor) {
    keep(scan, T_world_sensor, Vector6::Zero());
  }
  /// Does the work that `keep` put off. It can run beside the preparation of the next scan.
  virtual void catch_up() {}
  virtual PointCloud map() = 0;
};

std::unique_ptr<Method> make_scan_to_map(const Threads& threads);
std::unique_ptr<Method> make_scan_to_scan(OdometryMethod method, const Threads& threads);

/// Lengths are in voxels.
struct IcpTuning {
  static constexpr double first_scale = 0.45;  // of the kernel: about as far as a map's planes reach
  static constexpr double last_scale = 0.15;   // narrower shuts out more traffic, and more of rough surfaces
  static constexpr int max_iterations = 30;    // bounds the time; the scores judge what still trembles
  static constexpr double tolerance = 1e-3;    // well under a LiDAR's noise
  static constexpr double rough_tolerance = 10;  // times that, for a match that a finer one follows
};

/// The solver's lengths for a map with voxels of this size.
inline SolverOptions solver_for(double voxel_size) {
  return {.kernel = RobustKernel::geman_mcclure,
          .first_scale = IcpTuning::first_scale * voxel_size,
          .last_scale = IcpTuning::last_scale * voxel_size,
          .max_iterations = IcpTuning::max_iterations,
          .tolerance = IcpTuning::tolerance * voxel_size};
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
