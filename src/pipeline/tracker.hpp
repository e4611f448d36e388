#pragma once

#include "pipeline/method.hpp"

namespace wayscan::detail {

/// One unbroken track: a method, and the constant-velocity model that predicts for it.
class Tracker {
 public:
  explicit Tracker(const OdometryOptions& options);

  /// Ends the track. The next usable scan starts another, at `pose`.
  void restart(const Pose3& pose, const Vector6& velocity);

  /// Fills in all of a step but what depends on other steps. `elapsed` is in s since the scan before.
  OdometryStep track(const PreparedScan& scan, double elapsed, const std::optional<Pose3>& guess);

  /// The scans that were matched since the start.
  [[nodiscard]] std::size_t matched() const { return kept_ == 0 ? 0 : kept_ - 1; }
  Method& method() { return *method_; }

 private:
  std::unique_ptr<Method> method_;
  Prediction prediction_;
  Vector6 velocity_ = Vector6::Zero();
  std::size_t kept_ = 0;
};

}  // namespace wayscan::detail
