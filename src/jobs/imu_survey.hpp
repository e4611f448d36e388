// A recording can be read twice, so its IMU is calibrated on the first scans before they count.
#pragma once

#include "jobs/scan_feed.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan::detail::jobs {

/// Hands a log's readings to a tracker ahead of the scans that need them.
class ImuCursor {
 public:
  /// `log` is sorted and on its own clock, or has no stamps and one reading for each scan of the recording.
  /// It must outlive this. `offset` roughly takes its clock to the scans', in s.
  ImuCursor(std::span<const ImuReading> log, double offset, const RecordingOptions& selection)
      : log_(log), offset_(offset), stride_(selection.stride), line_(selection.first) {}

  /// `scan` is the next of the recording.
  void feed(const Scan& scan, const std::function<void(const ImuReading&)>& add);

 private:
  std::span<const ImuReading> log_;
  double offset_;
  std::size_t stride_;
  std::size_t line_;  // of a log without stamps
  std::size_t next_ = 0;
  double last_time_ = not_measured;
};

struct ImuSurvey {
  std::optional<ImuCalibration> calibration{};  ///< unless the IMU was rejected at the end
  std::optional<Vector3> up{};                  ///< in the LiDAR's frame at the first scan
  Trajectory path{};                            ///< level
  bool settled = false;                         ///< the IMU has fitted the scans for a while
};

/// Tracks the first scans: a few if the IMU fits them, and up to a minute's while it does not.
ImuSurvey survey_imu(const ScanFeed& scans, ImuCursor cursor, OdometryOptions options);

}  // namespace wayscan::detail::jobs
