#pragma once

#include <future>

#include "live/session/odom_frame.hpp"
#include "live/session/pose_files.hpp"
#include "live/session/rig.hpp"
#include "live/session/scan_display.hpp"
#include "live/session/tally.hpp"

namespace wayscan::detail::live {

/// Follows a rig's scans on a thread of its own, and publishes the poses: at each reading of an IMU while
/// that runs, and otherwise at each scan. All its functions are for one other thread.
class Session {
 public:
  /// The references, and `files` if there are any, must outlive this.
  Session(Rig& rig, LiveTracker& tracker, const OdometryOptions& options, const Outputs& outputs,
          PoseFiles* files, Notify notify);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  void start();
  void add_imu(const ImuReading& reading);

  /// Whether it has ended by itself, which only an error does.
  [[nodiscard]] bool failed() const;
  /// Waits for the scans that have come, and throws that error.
  void stop();
  [[nodiscard]] Tally tally() const;

 private:
  void follow(const LiveScan& next);
  void await_imu(const LiveScan& next);
  [[nodiscard]] PosePrediction base_at(const OdometryStep& step, double elapsed) const;
  void publish(const PosePrediction& base, const std::optional<PosePrediction>& on_map);

  Rig& rig_;
  LiveTracker& tracker_;
  const Outputs& outputs_;
  PoseFiles* files_;
  Notify notify_;
  ScanDisplay display_;
  ScanClock clock_;
  int strange_imu_ = 0;  // scans in a row whose stamps were far from the IMU's

  mutable std::mutex mutex_;
  std::condition_variable imu_came_;
  OdomFrame odom_;
  Tally tally_;
  Matrix6 twist_covariance_ = Matrix6::Identity() * unknown_variance;
  bool caught_up_ = false;  // with the scans that came before the start
  double imu_offset_;       // s, which takes its stamps to the scans' clock
  double imu_arrival_ = 0;  // s, by `steady_now`
  // s, on the scans' clock: the latest of each.
  double imu_time_ = not_measured;
  double scan_time_ = not_measured;
  double published_time_ = not_measured;

  std::future<void> running_;
};

}  // namespace wayscan::detail::live
