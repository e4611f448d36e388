#pragma once

#include "jobs/imu_survey.hpp"
#include "wayscan/jobs/side_logs.hpp"

namespace wayscan::detail::jobs {

/// A recording's IMU log, on its way into odometry, and the account of what became of it.
class ImuInput {
 public:
  /// Reads the log, if there is one, so that a fault in it shows before the long work. `clock_offset` is
  /// estimated if it is 0. `scans` must outlive this.
  ImuInput(LogFile file, const std::optional<Pose3>& mount, double clock_offset, const ScanFeed& scans);

  /// Calibrates the IMU for `options`, and fills in their up direction by it unless `up_is_given`. Without a
  /// log it mentions one that the recording has.
  void complete(OdometryOptions& options, bool up_is_given);

  /// A function that reads the next scan as `read_in_sensor_frame` does, and gives `tracker` the readings for
  /// it. It refers to this and to all its arguments.
  template <class Tracker>
  [[nodiscard]] auto reader(ScanFeed& scans, const ScanOptions& options, Tracker& tracker) {
    return [&, this](Scan& scan) {
      if (!scans.read_in_sensor_frame(scan, options)) return false;
      if (cursor_) cursor_->feed(scan, [&](const ImuReading& reading) { tracker.add_imu(reading); });
      return true;
    };
  }

  /// Takes what a scan, whose pose holds at `time`, has made of them.
  void count(double time, const ImuUse& use);

  /// Adds `imu` and `imu_offset_s` to a summary, and notes what was estimated and what went wrong.
  void describe(Json& summary) const;
  /// Throws if the log has no stamp during the scans that were counted.
  void require_overlap() const;

  /// In the LiDAR's axes and in SI units, by the latest calibration, but on their own clock.
  [[nodiscard]] std::vector<ImuReading> in_lidar_axes() const;
  /// s, to add to their stamps.
  [[nodiscard]] double clock_offset() const { return calibration_.clock_offset; }

 private:
  [[nodiscard]] ImuCursor new_cursor() const { return {log_, calibration_.clock_offset, scans_.options()}; }
  [[nodiscard]] std::size_t scans_with(ImuStatus status) const {
    return counts_.at(static_cast<std::size_t>(status));
  }
  void mention_topic() const;
  void note_calibration() const;

  LogFile file_;
  const ScanFeed& scans_;
  std::vector<ImuReading> log_;
  ImuCalibration given_;
  ImuCalibration calibration_;  // the latest with which the IMU was used
  std::optional<ImuCursor> cursor_;
  std::array<std::size_t, 5> counts_{};              // of the scans, by ImuStatus
  std::optional<std::pair<double, double>> extent_;  // s, of their times
};

}  // namespace wayscan::detail::jobs
