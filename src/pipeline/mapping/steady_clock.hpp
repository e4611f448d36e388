// Side measurements are matched to scans by stamp, which needs a clock that was never set.
#pragma once

#include "wayscan/core/detail/steady_stamps.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail {

/// Each pose at the instant at which it holds.
inline Trajectory trajectory_of(std::span<const OdometryStep> steps) {
  Trajectory path;
  for (const OdometryStep& step : steps) path.push_back(step.pose_time(), step.T_world_sensor);
  return path;
}

/// Joins the stretches between the jumps of a clock, each one period after the last.
class SteadyClock {
 public:
  explicit SteadyClock(std::span<const double> stamps) : times_(steady_stamps(stamps)) {
    for (const auto& [first, last] : clock_stretches(stamps)) {
      const std::size_t middle = (first + last) / 2;  // stamps that repeat, and so were spread, are few
      shifts_.push_back({stamps[first], stamps[last], times_[middle] - stamps[middle]});
    }
  }

  /// Of the stamps that it was made from. They never go back.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }

  /// A sorted log on this clock. If the clock was set, it keeps the records that belong to just one stretch.
  template <class Record>
  [[nodiscard]] std::vector<Record> steadied(const std::vector<Record>& log) const {
    if (shifts_.size() < 2) return log;
    const auto during = [&](const Shift& stretch) {
      return std::pair(std::ranges::lower_bound(log, stretch.from, {}, &Record::time) - log.begin(),
                       std::ranges::upper_bound(log, stretch.to, {}, &Record::time) - log.begin());
    };
    std::vector<int> claims(log.size());
    for (const Shift& stretch : shifts_) {
      for (auto [i, end] = during(stretch); i < end; ++i) ++claims[i];
    }
    std::vector<Record> result;
    for (const Shift& stretch : shifts_) {
      for (auto [i, end] = during(stretch); i < end; ++i) {
        if (claims[i] == 1) result.emplace_back(log[i]).time += stretch.by;
      }
    }
    return result;
  }

 private:
  struct Shift {
    double from, to, by;  // s
  };

  std::vector<double> times_;
  std::vector<Shift> shifts_;
};

/// Scans that can be interpolated, and what was measured beside them.
struct SteadyRun {
  Trajectory scans;
  SideMeasurements side;
};

inline SteadyRun steady_run(std::span<const OdometryStep> steps, const SideMeasurements& side) {
  const Trajectory scans = trajectory_of(steps);
  const SteadyClock clock(scans.times);
  return {{scans.poses, clock.times()},
          {{side.gnss.origin, clock.steadied(side.gnss.fixes)}, side.antenna, clock.steadied(side.imu)}};
}

}  // namespace wayscan::detail
