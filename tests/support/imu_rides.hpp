#pragma once

#include "support/imu_paths.hpp"
#include "support/tracks.hpp"

namespace wayscan::test {

/// Skewed scans at 10 Hz, and the readings of an IMU beside them.
struct Ride {
  Ride(const Scene& scene, Path along, int count, const sim::Imu& imu = {}, std::uint64_t seed = 1)
      : path(std::move(along)), readings(sim::imu_readings(imu, path, -1, count / 10.0 + 1, seed)) {
    sim::Lidar lidar = small_lidar(0.1);
    lidar.columns = 600;
    for (int i = 0; i < count; ++i) scans.push_back(scan_at(scene, path, i / 10.0, lidar));
  }

  /// Gives `tracker` the readings from `next` on, up to `time`.
  template <class Tracker>
  void feed(Tracker& tracker, std::size_t& next, double time) const {
    for (; next < readings.size() && readings[next].time <= time; ++next) tracker.add_imu(readings[next]);
  }

  /// Each scan comes 0.2 s after the middle of its sweep.
  [[nodiscard]] Track tracked(const OdometryOptions& options = {}) const {
    Track track{Odometry(options)};
    std::size_t next = 0;
    for (const Scan& scan : scans) {
      feed(track.odometry, next, scan.time + 0.2);
      // Where a swung sweep begins in the sky, its middle is not at the stamp.
      const double time = track.add(scan, {}).pose_time();
      track.truth.poses.back() = path(time);
    }
    return track;
  }

  Path path;
  std::vector<ImuReading> readings;
  std::vector<Scan> scans;
};

/// The squared Mahalanobis distance of a pose from the truth.
inline double chi_square_of(const Pose3& found, const Pose3& truth, const Matrix6& covariance) {
  const Vector6 error = (found.inverse() * truth).log();
  return error.dot(detail::SymmetricFactor<6>(covariance).solve(error));
}

inline constexpr double chi_square_95 = 12.592;  // for 6 degrees of freedom
inline constexpr double chi_square_999 = 22.458;

}  // namespace wayscan::test
