#pragma once

#include "pipeline/localization/place_bank.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::detail {

/// A level sensor's pose on a map of lines, from its motion and the lines that it sees. A PlaceBank has x, y
/// and yaw, and a Kalman update has the height and tilt of its leader.
class LineTrack {
 public:
  /// From a rough pose, whose height counts only if it is `in_space`.
  LineTrack(const Pose3& start, bool in_space);

  void predict(const OdometryStep& motion);
  /// By a stretch's lines, in the sensor's frame. No edge of the map may be over `longest_map_edge`.
  void correct(const RoadLines& map, const RoadLines& traced);

  /// Lacks what a Follower's result does.
  [[nodiscard]] Localization result() const;

 private:
  enum class Trust {
    given,    ///< no lines have fitted near the start yet
    vouched,  ///< by the start, or by corners since
    none,     ///< the lines have contradicted it, and only corners can prove another place
  };

  void search_again();
  [[nodiscard]] RoadLines within_reach(const RoadLines& map, const SeenLines& seen) const;
  void follow_leader(const SeenLines& seen);
  void review();
  [[nodiscard]] TrackStatus status(const Matrix3& covariance) const;

  PlaceBank bank_;
  Pose3 pose_;
  Matrix6 covariance_;              // it serves for height and tilt only
  Vector3 blur_ = Vector3::Zero();  // the slip within the present stretch
  Trust trust_ = Trust::given;
  int contradictions_ = 0;   // stretches, since the last that fitted
  int strange_corners_ = 0;  // stretches with one that the map lacks, since the last that it has
  bool measured_ = true;     // the last step was
  bool searched_ = false;    // at the present scan
};

}  // namespace wayscan::detail
