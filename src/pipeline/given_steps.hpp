// Steps that come from the caller, who may not have had them from odometry.
#pragma once

#include "pipeline/scale.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::detail {

/// Whether a step is lost only because nobody set its status. Those of Odometry and `step_at` have a voxel
/// size.
inline bool lost_by_default(const OdometryStep& step) {
  return step.status == TrackStatus::lost && step.voxel_size == 0;
}

/// Whether a step's pose is a stopgap, which is not fit to draw its scan at.
inline bool missed_deadline(const OdometryStep& step) {
  return step.status == TrackStatus::coasting && step.match == MatchStatus::not_converged;
}

inline constexpr const char* no_status_message =
    "an OdometryStep is lost by default, so its scan would be left out: make the step of your own pose with "
    "known_step(pose) or step_at(trajectory, time). A step that is lost on purpose needs a voxel_size";

/// An empty cloud loses nothing by being left out. A caller who `has_set_status` once means what it says.
inline void require_status(const PointCloud& cloud, const OdometryStep& step, bool& has_set_status) {
  has_set_status = has_set_status || step.status != TrackStatus::lost;
  require(has_set_status || cloud.empty() || !lost_by_default(step), no_status_message);
}

/// For a bare pose. The options' voxel size counts, if they have one.
inline OdometryStep given_step(const Pose3& T_world_sensor, const ScanOptions& options,
                               double voxel_size = Scales::road_voxel) {
  return known_step(T_world_sensor, 0, options.voxel_size > 0 ? options.voxel_size : voxel_size);
}

}  // namespace wayscan::detail
