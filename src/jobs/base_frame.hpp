#pragma once

#include "jobs/scan_feed.hpp"
#include "wayscan/pipeline/boundary_mapper.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::detail::jobs {

/// The frame whose poses a job gives: the vehicle's if the recording's options name one, and otherwise the
/// LiDAR's, for which nothing here changes anything. The work itself is always done in the LiDAR's frame.
class BaseFrame {
 public:
  explicit BaseFrame(const ScanFeed& scans);
  BaseFrame(std::string name, const Pose3& T_base_lidar)
      : name_(std::move(name)), is_lidar_(false), T_base_lidar_(T_base_lidar) {}

  /// T_base_lidar.
  [[nodiscard]] const Pose3& lidar_mount() const { return T_base_lidar_; }

  /// T_map_level: from odometry's levelled world to the base's first pose, levelled. `up` is the LiDAR's.
  [[nodiscard]] Pose3 world_shift(const Vector3& up) const;

  /// The LiDAR's pose at odometry's step, in that levelled world.
  [[nodiscard]] Pose3 level_pose(const OdometryStep& step) const {
    return world_shift(step.calibration.up) * in_level_world(step).T_world_sensor;
  }

  /// Odometry's step in the world that is the base's first pose, unlevelled. Its pose stays the LiDAR's.
  [[nodiscard]] OdometryStep in_first_pose(OdometryStep step) const;

  /// Moves a result by `world_shift`. Its poses stay the LiDAR's.
  void move_world(MapSolution& solution) const;
  void move_world(BoundarySolution& solution) const;

  // Each turns the LiDAR's poses into the base's, in the same world.
  [[nodiscard]] OdometryStep of(const OdometryStep& step) const;
  [[nodiscard]] Localization of(Localization found) const;
  void remount(MapSolution& solution) const;

  /// Adds `pose_frame`, its name.
  void describe(Json& summary) const { summary["pose_frame"] = name_; }

 private:
  std::string name_;
  bool is_lidar_;
  Pose3 T_base_lidar_;
};

}  // namespace wayscan::detail::jobs
