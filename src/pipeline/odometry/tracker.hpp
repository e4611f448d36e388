#pragma once

#include "pipeline/odometry/method.hpp"

namespace wayscan::detail {

/// One unbroken track: a method, and the motion model that predicts for it.
class Tracker {
 public:
  explicit Tracker(const OdometryOptions& options);

  /// Fills in all of a step but its motion from the previous one, in the level frame.
  OdometryStep follow(const PreparedScan& scan, const std::optional<Pose3>& guess);

  /// Ends the track. It must be restarted before the next scan.
  void stop() { history_ = {}; }
  /// The next usable scan starts another track, at `pose`.
  void restart(const Pose3& pose, const Vector6& velocity);

  [[nodiscard]] bool started() const { return history_.kept > 0; }
  /// The scans that were matched and kept since the start.
  [[nodiscard]] std::size_t matched() const { return started() ? history_.kept - 1 : 0; }
  Method& method() { return *method_; }

 private:
  /// What the scans of this track so far mean for the next.
  struct History {
    std::size_t kept = 0;                     ///< scans in the map
    SweepPart first_part = SweepPart::whole;  ///< of the first of those
    int held_back = 0;                        ///< ambiguous scans in a row that stayed out of it
    Verdict verdict{};                        ///< of the last match that converged
    TrackStatus status = TrackStatus::lost;   ///< of its step
  };

  [[nodiscard]] bool awaits_speed(const PreparedScan& scan) const;
  [[nodiscard]] OdometryStep predicted_step(const PreparedScan& scan, MatchStatus match) const;
  [[nodiscard]] OdometryStep matched_step(const PreparedScan& scan, const Verdict& verdict,
                                          const Prediction& predicted) const;
  OdometryStep start(const PreparedScan& scan);
  OdometryStep wait_for_speed(const PreparedScan& scan);
  void remember(const PreparedScan& scan, const Verdict& verdict, const Prediction& predicted,
                const OdometryStep& step);

  std::unique_ptr<Method> method_;
  MotionModel motion_;
  History history_;
};

}  // namespace wayscan::detail
