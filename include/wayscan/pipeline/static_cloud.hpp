#pragma once

#include <concepts>
#include <optional>
#include <utility>

#include "wayscan/cloud/cloud_accumulator.hpp"
#include "wayscan/pipeline/moving_objects.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {

struct StaticCloudOptions {
  ScanOptions scan{};                        ///< as odometry was given
  std::optional<double> cloud_resolution{};  ///< m; by default a fifth of the first scan's voxel size
  bool remove_moving_objects = true;
  Threads threads = 1;
};

/// Joins the scans of an odometry run into one cloud, without lost scans or the trails of moving objects.
class StaticCloudBuilder {
 public:
  explicit StaticCloudBuilder(StaticCloudOptions options = {});

  /// Takes a raw scan. Throws if its step is lost only by default: see OdometryStep.
  void add(const PointCloud& cloud, const OdometryStep& step);

  /// The same at a pose of your own, as by `known_step`. The scan is not deskewed.
  template <std::convertible_to<Pose3> GivenPose>  // so that braces still mean a step
  void add(const PointCloud& cloud, const GivenPose& T_world_sensor) {
    add_at(cloud, T_world_sensor);
  }

  /// The cloud so far, in the world frame.
  const PointCloud& finish();

 private:
  void add_at(const PointCloud& cloud, const Pose3& T_world_sensor);
  void release_first(const OdometryStep& second);
  void insert(const PointCloud& raw, const OdometryStep& step);

  StaticCloudOptions options_;
  CloudAccumulator accumulator_{1};
  MovingObjectFilter filter_;
  bool started_ = false;
  std::optional<std::pair<PointCloud, OdometryStep>> first_;
  bool has_set_status_ = false;  // the caller, in any step so far
};

}  // namespace wayscan
