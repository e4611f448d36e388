#pragma once

#include "pipeline/odometry/tracker.hpp"

namespace wayscan::detail {

/// A track, and a spare one on which the scans that it loses are matched among themselves. If that works for
/// a while and the old map is still not found again, the sensor has left it, and the spare takes over from
/// the predicted pose.
class RecoveringTracker {
 public:
  /// `logs` must outlive this.
  RecoveringTracker(const OdometryOptions& options, const MotionLogs& logs)
      : options_(options), logs_(logs), main_(options, logs) {}

  OdometryStep follow(const PreparedScan& scan, const std::optional<Pose3>& guess) {
    OdometryStep step = main_.follow(scan, guess);
    if (step.match != MatchStatus::converged) {
      const OdometryStep other = follow_on_spare(scan, guess, step);
      if (spare_->matched() < std::min(main_.matched() + 1, most_proof)) return step;
      std::swap(main_, *spare_);
      step = other;
    }
    if (spare_) spare_->stop();
    return step;
  }

  [[nodiscard]] std::size_t matched() const { return main_.matched(); }
  Method& method() { return main_.method(); }
  [[nodiscard]] const MotionModel& motion() const { return main_.motion(); }
  [[nodiscard]] const InertialModel& inertial() const { return main_.inertial(); }

 private:
  /// Matches in a row, after which the spare takes over; sooner if it has outlasted the main track. More give
  /// the old map longer to be found again, and leave more scans lost.
  static constexpr std::size_t most_proof = 5;

  /// The spare goes on if it can, and otherwise starts anew at the `predicted` pose.
  OdometryStep follow_on_spare(const PreparedScan& scan, const std::optional<Pose3>& guess,
                               const OdometryStep& predicted) {
    if (!spare_) spare_ = std::make_unique<Tracker>(options_, logs_);
    if (spare_->started()) {
      OdometryStep step = spare_->follow(scan, guess);
      if (step.match == MatchStatus::converged) return step;
    }
    return spare_->take_up(scan, predicted, main_);
  }

  OdometryOptions options_;
  const MotionLogs& logs_;
  Tracker main_;
  std::unique_ptr<Tracker> spare_;  // made at the first loss
};

}  // namespace wayscan::detail
