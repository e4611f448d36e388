#pragma once

#include "wayscan/inertial/detail/imu_alignment.hpp"

namespace wayscan::detail {

/// Keeps a track's recent poses, and now and then asks ImuAlignment for a calibration that the filter cannot
/// reach: while the rotation is not confirmed, or the IMU is in trouble.
class ImuAligner {
 public:
  /// `first_offset` is the middle of the offsets that it may find, in s.
  explicit ImuAligner(double first_offset) : first_offset_(first_offset) {}

  void clear() {
    path_.poses.clear();
    path_.times.clear();
  }

  void add(double time, const Pose3& T_map_sensor) {
    if (path_.size() == most_poses) {
      path_.poses.erase(path_.poses.begin());
      path_.times.erase(path_.times.begin());
    }
    path_.push_back(time, T_map_sensor);
    ++waited_;
  }

  /// Returns whether it has replaced `imu`'s unit, offset or rotation. It may also narrow its rotation_sigma.
  bool improve(ImuCalibration& imu, const ImuLog& log, bool troubled) {
    if (imu.rotation_sigma < known_rotation && !troubled) return false;
    if (waited_ < (troubled ? std::min(interval_, longest_interval / 2) : interval_)) return false;
    waited_ = 0;
    const ImuAlignment alignment(path_, log);
    imu.acceleration_unit = log.acceleration_unit();
    const std::optional<ImuCalibration> clock =
        troubled ? alignment.better_clock(imu, first_offset_) : std::nullopt;
    imu = clock.value_or(imu);
    const auto [better, sigma] = imu.rotation_sigma > 0 ? alignment.rotation(imu) : ImuAlignment::Rotation{};
    imu.rotation_sigma = better ? sigma : std::min(imu.rotation_sigma, sigma);
    if (better) imu.T_sensor_imu = {*better, imu.T_sensor_imu.translation()};
    const bool replaced = clock || better;
    interval_ = replaced ? shortest_interval : std::min(interval_ + 1, +longest_interval);
    return replaced;
  }

 private:
  static constexpr std::size_t most_poses = 80;         // more hold more turns, and cost more
  static constexpr int shortest_interval = 5;           // scans; it grows while nothing is found
  static constexpr int longest_interval = 30;           // scans
  static constexpr double known_rotation = radians(2);  // from which the filter takes over

  double first_offset_;
  Trajectory path_;
  int interval_ = shortest_interval;
  int waited_ = 0;
};

}  // namespace wayscan::detail
