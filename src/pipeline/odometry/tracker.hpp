#pragma once

#include "pipeline/odometry/aided_method.hpp"
#include "pipeline/odometry/speed_memory.hpp"

namespace wayscan::detail {

/// One unbroken track: a method, and the motion models that predict for it.
class Tracker {
 public:
  /// `logs` must outlive this.
  Tracker(const OdometryOptions& options, const MotionLogs& logs);

  /// Fills in all of a step but its motion from the previous one, in the level frame.
  OdometryStep follow(const PreparedScan& scan, const std::optional<Pose3>& guess);

  /// Ends the track. It must be restarted before the next scan.
  void stop() { history_ = {}; }
  /// Starts another track, with the scan that `other` has just failed to match, at the pose of that `step`.
  OdometryStep take_up(const PreparedScan& scan, const OdometryStep& step, const Tracker& other);

  [[nodiscard]] bool started() const { return history_.kept > 0; }
  /// The scans that were matched and kept since the start.
  [[nodiscard]] std::size_t matched() const { return started() ? history_.kept - 1 : 0; }
  Method& method() { return aided_.method(); }
  [[nodiscard]] const MotionModel& motion() const { return motion_; }
  [[nodiscard]] const InertialModel& inertial() const { return aided_.inertial(); }

 private:
  /// What the scans of this track so far mean for the next.
  struct History {
    std::size_t kept = 0;                     ///< scans in the map
    SweepPart first_part = SweepPart::whole;  ///< of the first of those
    int held_back = 0;                        ///< ambiguous scans in a row that stayed out of it
    Verdict verdict{};                        ///< of the last match that converged
    TrackStatus status = TrackStatus::lost;   ///< of its step
    bool leapt = false;                       ///< in that step
    SpeedMemory speed{};
  };

  [[nodiscard]] bool awaits_speed(const PreparedScan& scan) const;
  [[nodiscard]] OdometryStep predicted_step(const PreparedScan& scan, MatchStatus match) const;
  [[nodiscard]] OdometryStep matched_step(const PreparedScan& scan, const Verdict& verdict,
                                          const Prediction& predicted) const;
  OdometryStep unmatched(const PreparedScan& scan, OdometryStep step);
  void restart(const Pose3& pose, const Vector6& velocity);
  OdometryStep start(const PreparedScan& scan);
  OdometryStep wait_for_speed(const PreparedScan& scan);
  void review_speed(const Prediction& predicted, OdometryStep& step);
  void remember(const PreparedScan& scan, const Verdict& verdict, const Prediction& predicted,
                const OdometryStep& step);

  AidedMethod aided_;
  MotionModel motion_;
  History history_;
};

}  // namespace wayscan::detail
