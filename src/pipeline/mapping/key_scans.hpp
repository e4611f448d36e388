#pragma once

#include <deque>

#include "pipeline/mapping/submap.hpp"
#include "wayscan/graph/map_path.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

/// The key scans of a run, every few metres, tied by odometry.
class KeyChain {
 public:
  /// Takes the next scan's step, and returns whether it is a key scan. The first always is.
  bool add(const OdometryStep& step);

  /// Moves the keys to where these steps, one for each scan, now have them.
  void move_to(std::span<const OdometryStep> steps);

  /// Of the pose of a key relative to an earlier one, by odometry alone.
  [[nodiscard]] Matrix6 drift_covariance(std::size_t from, std::size_t to) const;

  PoseGraph3 graph;
  std::vector<std::size_t> scans;  ///< of each key
  std::vector<double> travelled;   ///< m, up to each key
  /// The same, but a stretch that was not fully measured counts as one that is long enough to drift as far.
  std::vector<double> exposure;

 private:
  /// From the start up to a key, in the world frame.
  struct DriftSums {
    Matrix6 noise = Matrix6::Zero();  ///< the steps' covariances
    Matrix6 lever = Matrix6::Zero();  ///< the effect of an error per metre
  };

  std::vector<DriftSums> sums_{1};
  std::size_t next_scan_ = 0;
  Matrix6 covariance_ = Matrix6::Zero();  // since the last key
  double travelled_ = 0;
  double exposure_ = 0;
};

/// The exposure between each key and the nearest one that has a fix. It is infinite if none has.
std::vector<double> exposure_from_fixes(const KeyChain& chain, std::span<const PositionConstraint<3>> fixes);

/// Joins key scans into submaps.
class SubmapMaker {
 public:
  explicit SubmapMaker(const ScanOptions& options) : options_(options) {}

  /// Returns the submap that this scan finished, if any. It never moves or changes.
  const Submap* add(std::size_t key, const PointCloud& cloud, const OdometryStep& step);

  [[nodiscard]] const std::deque<Submap>& finished() const { return finished_; }
  /// From the key scans since the last of those.
  [[nodiscard]] std::optional<Submap> remainder() const;

 private:
  struct View {
    std::size_t key;
    double voxel_size;
    Pose3 T_world_sensor;
    PointCloud cloud;
  };

  const Submap* finish();
  [[nodiscard]] Submap join(PlaceDescriber& describer) const;

  ScanOptions options_;
  VoxelDownsampler sampler_;
  PlaceDescriber describer_;
  std::vector<View> views_;
  std::deque<Submap> finished_;
};

}  // namespace wayscan::detail
