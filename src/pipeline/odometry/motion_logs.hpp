// What the other sensors have reported of the motion.
#pragma once

#include <optional>

#include "wayscan/inertial/imu_log.hpp"

namespace wayscan::detail {

/// Recent wheel odometry. Each reading holds until the next.
class WheelLog {
 public:
  /// One that is not finite is left out, and one that goes back in time starts the log anew.
  void add(const WheelReading& reading) {
    if (!std::isfinite(reading.time + reading.speed + reading.turn_rate)) return;
    if (!readings_.empty() && reading.time < readings_.back().time) readings_.clear();
    readings_.push_back(reading);
  }

  /// T_before_after of the base, if the readings cover that time.
  [[nodiscard]] std::optional<Pose3> motion(double from, double to) const {
    auto next = std::ranges::upper_bound(readings_, from, {}, &WheelReading::time);
    if (next == readings_.begin() || !(to > from)) return std::nullopt;
    Pose3 sum;
    for (double time = from; time < to; ++next) {
      const WheelReading& last = next[-1];
      const double end = next == readings_.end() ? to : std::min(next->time, to);
      if (end > last.time + longest_hold) return std::nullopt;
      sum = sum * Pose3::exp(Vector6(last.speed, 0, 0, 0, 0, last.turn_rate) * (end - time));
      time = end;
      if (next == readings_.end()) break;
    }
    return sum;
  }

  /// Frees what is older, once that is half of the log.
  void forget_before(double time) {
    const auto old =
        std::ranges::lower_bound(readings_, time, {}, &WheelReading::time) - readings_.begin() - 1;
    if (2 * old > std::ssize(readings_)) readings_.erase(readings_.begin(), readings_.begin() + old);
  }

 private:
  static constexpr double longest_hold = 0.3;  // s; wheels that are silent for longer have failed

  std::vector<WheelReading> readings_;
};

/// Readings in the order in which they came.
struct MotionReadings {
  std::vector<ImuReading> imu;
  std::vector<WheelReading> wheels;
};

struct MotionLogs {
  ImuLog imu;
  WheelLog wheels;

  void add(const MotionReadings& readings) {
    for (const ImuReading& reading : readings.imu) imu.add(reading);
    for (const WheelReading& reading : readings.wheels) wheels.add(reading);
  }

  /// `time` is on the scans' clock, and `imu_offset` takes the IMU's to that.
  void forget_before(double time, double imu_offset) {
    imu.forget_before(time - imu_offset);
    wheels.forget_before(time);
  }
};

}  // namespace wayscan::detail
