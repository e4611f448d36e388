#pragma once

#include "wayscan/filter/particle_filter.hpp"
#include "wayscan/flow/flow_matcher.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {

enum class PoseFilter { kalman, particle };

struct LocalizerOptions {
  std::optional<Pose2> initial{};  ///< of the first scan, roughly; without it, the whole map is searched
  PoseFilter filter = PoseFilter::kalman;
  ParticleOptions particles{};
  FlowOptions flow{};
  OdometryOptions odometry{};  ///< its threads also search the map
};

/// The result for one scan.
struct Localization {
  double time = 0;  ///< s, the scan's stamp; see `pose_time`
  /// Tracking if the map confirms the whole pose. Coasting if the pose rests on the motion, wholly or along a
  /// tunnel. Lost if it is not to be used.
  TrackStatus status = TrackStatus::lost;
  MatchStatus match = MatchStatus::too_few_points;
  Pose3 T_map_sensor{};  ///< at the middle of the sweep
  Matrix6 covariance = Matrix6::Identity() * unknown_variance;
  FlowFit fit{};
  bool searched = false;       ///< beyond the predicted pose
  double processing_time = 0;  ///< s, with odometry
  double pose_delay = 0;       ///< s, from the stamp to the middle of the sweep

  /// s; the instant at which the pose holds.
  [[nodiscard]] double pose_time() const { return time + pose_delay; }
};

/// Follows a sensor on a map: it predicts by odometry, corrects by matching, and searches when that fails.
class Localizer {
 public:
  explicit Localizer(RasterSource map, const LocalizerOptions& options = {});
  Localizer(Localizer&&) noexcept;
  Localizer& operator=(Localizer&&) noexcept;
  ~Localizer();

  /// Takes the next raw scan, and finds its motion by LiDAR odometry.
  Localization add(const Scan& scan);

  /// The same with a motion from elsewhere, such as wheels. Of the step, `status`, `T_previous_sensor`,
  /// `covariance` and `velocity` are used; a drift of a centimetre per root metre is added.
  /// `motion_since` makes such a step. A lost one, as by default, says that the motion is only a guess.
  Localization add(const Scan& scan, const OdometryStep& motion);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wayscan
