// The poses of a car, and the stamps of clocks that misbehave.
#pragma once

#include "support/scenes.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan::test {

/// Ten seconds at changing speed, at `rate` Hz. The heading swings by `bends` rad.
inline Trajectory winding_drive(double bends = 0.8, int rate = 10, const Pose3& start = {}) {
  constexpr int ticks = 100;  // per second; every rate samples the same path
  Trajectory path;
  Pose3 pose = start;
  for (int i = 0; i < 10 * ticks; ++i) {
    const double time = static_cast<double>(i) / ticks;
    if (i % (ticks / rate) == 0) path.push_back(1700000000 + time, pose);
    pose = pose * Pose3::exp(Vector6{8 + 3 * std::sin(time), 0, 0, 0, 0, bends * std::cos(time)} / ticks);
  }
  return path;
}

/// The clock is set by `jump` s, so many seconds after the start.
inline Trajectory with_clock_jump(Trajectory path, double jump, double after = 3.995) {
  const double from = path.times.front() + after;
  for (double& time : path.times) time += time > from ? jump : 0;
  return path;
}

}  // namespace wayscan::test
