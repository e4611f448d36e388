#pragma once

#include "pipeline/background.hpp"
#include "pipeline/odometry/scan_follower.hpp"

namespace wayscan::detail {

/// Lets a ScanFollower work on a thread of its own, and waits for each scan only so long. A late scan is
/// still followed to the end, and those after it queue up, so a deadline delays the track and cuts no search
/// short.
class HurriedFollower {
 public:
  struct Result {
    OdometryStep step;
    BeamCorrection correction;
    Pose3 before;     ///< the true pose of the last scan that was followed before it
    ReadyScan spent;  ///< for its memory
  };

  /// `follower` must outlive this, and is not to be used beside it unless `wait` has succeeded.
  explicit HurriedFollower(ScanFollower& follower) : follower_(follower) {}

  /// Takes the scan away. There is a result if it is done in so many seconds.
  std::optional<Result> follow(ReadyScan& ready, double seconds) {
    if (skipped_) ready.absorb(*std::exchange(skipped_, std::nullopt));
    collect();
    if (pending_.size() == longest_queue) {
      skipped_ = std::move(ready);
      return std::nullopt;
    }
    pending_.push_back(worker_.start([this, scan = std::move(ready)]() mutable {
      OdometryStep step = follower_.follow(scan);
      const Pose3 before = std::exchange(last_pose_, step.T_world_sensor);
      return Result{std::move(step), follower_.correction(), before, std::move(scan)};
    }));
    worker_.wait(seconds);
    std::optional<Result> newest = collect();
    return pending_.empty() ? std::move(newest) : std::nullopt;
  }

  bool wait(double seconds) { return worker_.wait(seconds); }

 private:
  /// Scans. A tracker that is further behind must leave some out, or it might never catch up.
  static constexpr std::size_t longest_queue = 5;

  std::optional<Result> collect() {
    std::optional<Result> newest;
    while (!pending_.empty() && pending_.front().ready()) {
      Pending<Result> done = std::move(pending_.front());
      pending_.pop_front();
      newest = done.take();
    }
    return newest;
  }

  ScanFollower& follower_;
  std::deque<Pending<Result>> pending_;
  std::optional<ReadyScan> skipped_;
  Pose3 last_pose_;  // the worker's
  Background worker_;
};

}  // namespace wayscan::detail
