#pragma once

#include "pipeline/odometry/method.hpp"

namespace wayscan::detail {

/// One unbroken track: a method, and the motion model that predicts for it.
class Tracker {
 public:
  explicit Tracker(const OdometryOptions& options);

  /// Ends the track. The next usable scan starts another, at `pose`.
  void restart(const Pose3& pose, const Vector6& velocity);

  /// Fills in all of a step but what depends on other steps.
  OdometryStep track(const PreparedScan& scan, const std::optional<Pose3>& guess);

  /// The scans that were matched since the start.
  [[nodiscard]] std::size_t matched() const { return kept_ == 0 ? 0 : kept_ - 1; }
  Method& method() { return *method_; }

 private:
  OdometryStep start(const PreparedScan& scan);

  std::unique_ptr<Method> method_;
  MotionModel motion_;
  std::size_t kept_ = 0;
  bool started_joined_ = false;   // the first scan was joined from parts
  bool measured_ = false;         // the last matched scan was tracking
  int undecided_ = 0;             // ambiguous scans in a row that were kept out of the map
  std::optional<Matrix6> doubt_;  // the covariance of the last scan, if that was ambiguous
};

}  // namespace wayscan::detail
