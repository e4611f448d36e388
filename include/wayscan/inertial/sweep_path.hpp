#pragma once

#include <utility>

#include "wayscan/cloud/deskew.hpp"
#include "wayscan/inertial/propagation.hpp"

namespace wayscan {

/// The sensor's path from `first` to `last` seconds after the state's time, for `deskew_along`.
inline void trace_sweep(const InertialState& state, const ImuLog& log, double first, double last,
                        SweepPath& path) {
  constexpr std::size_t poses = 33;  // 2 degrees apart in a sweep of 0.1 s at 600 degrees a second
  path.first = first;
  path.last = last;
  path.poses.resize(poses);
  const Pose3 T_sensor_world = state.T_world_sensor.inverse();
  for (const bool ahead : {true, false}) {
    detail::ImuMotion motion = detail::motion_from(state);
    double time = state.time;
    for (std::size_t n = 0; n < poses; ++n) {
      const std::size_t i = ahead ? n : poses - 1 - n;
      if ((path.time_of(i) >= 0) != ahead) continue;
      const double from = std::exchange(time, state.time + path.time_of(i));
      motion.advance(log, state.imu, from, time);
      path.poses[i] = (T_sensor_world * detail::moved_on(state, motion, time).T_world_sensor).cast<float>();
    }
  }
}

}  // namespace wayscan
