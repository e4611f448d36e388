#pragma once

#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan {

/// Sharpens a map: adjusts the poses of a solution together, against the planes that its scans share. It
/// comes between GraphSlam and MapDrawer, and holds a thinned copy of most scans.
class PlaneRefiner {
 public:
  /// `scan` is as odometry was given. The result does not depend on the number of threads.
  explicit PlaneRefiner(MapSolution solution, const ScanOptions& scan = {}, Threads threads = 1);

  /// Takes each raw scan of the recording again, in order. It leaves out those that MapDrawer does, and those
  /// of a 2D scanner. Throws if the solution has no step for it.
  void add(const PointCloud& raw);

  /// The solution, with its steps, trajectory and graph poses moved. The first pose stays, and so do the
  /// edges, the loops and the georeference. If the scans share no plane, nothing changes.
  [[nodiscard]] MapSolution solve() const;

 private:
  MapSolution solution_;
  ScanOptions options_;
  Threads threads_;
  std::vector<std::size_t> scans_;  // those whose poses are adjusted, ascending; the others follow
  std::vector<PointCloud> clouds_;  // of each
  std::size_t added_ = 0;
  bool has_set_status_ = false;  // the caller, in any step so far
};

}  // namespace wayscan
