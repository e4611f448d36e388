// Brings a second odometry to the first one's stamps and sensor frame.
#pragma once

#include <optional>

#include "wayscan/core/status.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan {

/// A trajectory, and what its source says of the step that ends at each pose. Either list may be empty.
struct FusionInput {
  Trajectory trajectory{};
  std::vector<TrackStatus> statuses{};
  std::vector<Matrix6> covariances{};

  /// Takes an OdometryStep or a StereoStep.
  template <class Step>
  void add(const Step& step) {
    if constexpr (requires { step.pose_time(); }) {
      trajectory.push_back(step.pose_time(), step.T_world_sensor);
    } else {
      trajectory.push_back(step.time, step.T_world_sensor);
    }
    statuses.push_back(step.status);
    covariances.push_back(step.covariance);
  }
};

/// Where sensor b sits on the body, as seen in the two motions.
struct Mounting {
  Pose3 T_a_b{};
  /// Axes in frame a about which the motion leaves the rotation open, as a straight drive does its roll.
  std::vector<Vector3> open_rotations{};
  /// Likewise of the position, as a level drive does the height. Along these it is taken as 0.
  std::vector<Vector3> open_translations{};
  bool needed = false;  ///< the motions plainly come from different frames
};

enum class SensorFrames {
  detect,  ///< estimated if they plainly differ, and otherwise the same
  same,
  estimate,
};

struct SynchronizeOptions {
  std::optional<Pose3> T_a_b{};  ///< between the sensors; it overrules `frames`
  bool may_invert = false;       ///< takes that as T_b_a, if it then fits the motion far better
  SensorFrames frames = SensorFrames::detect;
  double clock_offset = 0;  ///< s, added to b's stamps
  double clock_search = 0;  ///< s; a further offset of up to this much is estimated
};

/// What was done to b.
struct Synchronization {
  Pose3 T_a_b{};
  bool inverted = false;             ///< see `may_invert`
  bool calibration_misfits = false;  ///< the motions still differ plainly under the T_a_b that was given
  std::optional<Mounting> estimated_mounting{};  ///< if one was applied
  double clock_offset = 0;                       ///< s, in all
  bool clock_estimated = false;
  std::size_t uncovered_steps = 0;  ///< of a, before or after b
  std::size_t bridged_steps = 0;    ///< of a, in a gap of b
};

namespace detail {

template <class Ready = void>
Mounting solve_mounting(const Trajectory& a, const Trajectory& b);
template <class Ready = void>
std::optional<double> search_clock_offset(const Trajectory& a, const Trajectory& b, double reach);
template <class Ready = void>
Synchronization synchronize_input(const Trajectory& a, FusionInput& b, const SynchronizeOptions& options);

}  // namespace detail

/// For trajectories whose poses belong together one by one.
inline Mounting estimate_mounting(const Trajectory& a, const Trajectory& b) {
  return detail::solve_mounting(a, b);
}

/// What to add to b's stamps, up to `reach` (s) either way, so that its speeds and turns match a's. There is
/// no result if no offset stands out, as when the motion is steady.
inline std::optional<double> estimate_clock_offset(const Trajectory& a, const Trajectory& b, double reach) {
  return detail::search_clock_offset(a, b, reach);
}

/// Changes `b` to have one pose for each of a's, in a's sensor frame. Poses pair by stamp if both have
/// stamps, and otherwise one by one. Before and after b, its steps are a's and count as lost. In a gap they
/// are a's, bent to end where b goes on. Throws InvalidArgument if the two share no time.
inline Synchronization synchronize(const Trajectory& a, FusionInput& b,
                                   const SynchronizeOptions& options = {}) {
  return detail::synchronize_input(a, b, options);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/fusion/detail/clock_offset.hpp"
#include "wayscan/fusion/detail/mounting.hpp"
#include "wayscan/fusion/detail/resampling.hpp"
#endif
