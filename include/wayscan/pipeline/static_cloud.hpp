#pragma once

#include <optional>
#include <utility>

#include "wayscan/cloud/cloud_accumulator.hpp"
#include "wayscan/cloud/detail/up_direction.hpp"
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
  explicit StaticCloudBuilder(StaticCloudOptions options = {}) : options_(std::move(options)) {
    if (options_.cloud_resolution) accumulator_ = CloudAccumulator(*options_.cloud_resolution);
  }

  void add(const PointCloud& cloud, const OdometryStep& step) {
    if (step.status == TrackStatus::lost) return;
    if (std::exchange(started_, true)) {
      release_first(step.velocity);
      insert(cloud, step);
      return;
    }
    if (!options_.cloud_resolution) accumulator_ = CloudAccumulator(step.voxel_size / 5);
    filter_ = MovingObjectFilter({.cell_size = step.voxel_size / 5, .threads = options_.threads});
    first_ = {cloud, step};
  }

  /// The cloud so far, in the world frame.
  const PointCloud& finish() {
    release_first(Vector6::Zero());
    while (const auto scan = filter_.flush()) accumulator_.add(scan->static_points(), scan->T_world_sensor);
    return accumulator_.cloud();
  }

 private:
  /// The first scan waits for the second, whose velocity deskews it.
  void release_first(const Vector6& velocity) {
    if (!first_) return;
    first_->second.velocity = velocity;
    insert(first_->first, first_->second);
    first_.reset();
  }

  void insert(const PointCloud& raw, const OdometryStep& step) {
    PointCloud cloud = corrected_cloud(raw, step, options_.scan);
    if (!options_.remove_moving_objects) {
      accumulator_.add(cloud, step.T_world_sensor);
      return;
    }
    const Pose3 level = detail::levelling(step.calibration.up);
    if (const auto scan =
            filter_.add(transformed(std::move(cloud), level), step.T_world_sensor * level.inverse()))
      accumulator_.add(scan->static_points(), scan->T_world_sensor);
  }

  StaticCloudOptions options_;
  CloudAccumulator accumulator_{1};
  MovingObjectFilter filter_;
  bool started_ = false;
  std::optional<std::pair<PointCloud, OdometryStep>> first_;
};

}  // namespace wayscan
