#pragma once

#include "support/scenes.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::test {

/// An odometry run beside its truth.
struct Track {
  Odometry odometry;
  std::vector<OdometryStep> steps{};
  Trajectory truth{};

  const OdometryStep& add(const Scan& scan, const Pose3& T_world_sensor,
                          const std::optional<Pose3>& guess = {}) {
    truth.push_back(scan.time, T_world_sensor);
    return steps.emplace_back(odometry.add(scan, guess));
  }

  /// Adds the scans from `first` up to `end`, at 10 Hz.
  Track& drive(const Scene& scene, const Path& path, int first, int end,
               const sim::Lidar& lidar = small_lidar()) {
    for (int i = first; i < end; ++i) add(scan_at(scene, path, i / 10.0, lidar), path(i / 10.0));
    return *this;
  }

  [[nodiscard]] long count(TrackStatus status) const {
    return std::ranges::count(steps, status, &OdometryStep::status);
  }

  /// Steps that are off by over `metres` plus a tenth of their length, or by over 3 degrees, and yet are
  /// tracking.
  [[nodiscard]] int confidently_wrong(double metres = 0.3) const {
    int wrong = 0;
    for (std::size_t i = 1; i < steps.size(); ++i) {
      const Pose3 motion = truth.poses[i - 1].inverse() * truth.poses[i];
      const Pose3& found = steps[i].T_previous_sensor;
      const bool off = metres_between(found, motion) > metres + motion.translation().norm() / 10 ||
                       degrees_between(found, motion) > 3;
      wrong += static_cast<int>(off && steps[i].status == TrackStatus::tracking);
    }
    return wrong;
  }

  [[nodiscard]] Trajectory estimate() const {
    Trajectory result;
    for (const OdometryStep& step : steps) result.push_back(step.time, step.T_world_sensor);
    return result;
  }

  /// The greatest errors of any pose.
  [[nodiscard]] double worst_metres() const { return worst(metres_between); }
  [[nodiscard]] double worst_degrees() const { return worst(degrees_between); }

 private:
  [[nodiscard]] double worst(double (*error)(const Pose3&, const Pose3&)) const {
    double result = 0;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      result = std::max(result, error(steps[i].T_world_sensor, truth.poses[0].inverse() * truth.poses[i]));
    }
    return result;
  }
};

inline Path straight(double speed) {
  return [speed](double time) { return car_at(speed * time); };
}

}  // namespace wayscan::test
