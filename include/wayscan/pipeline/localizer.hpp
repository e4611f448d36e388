#pragma once

#include <concepts>

#include "wayscan/core/polyline.hpp"
#include "wayscan/filter/particle_filter.hpp"
#include "wayscan/flow/flow_matcher.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {

enum class PoseFilter { kalman, particle };

struct LocalizerOptions {
  /// Of the base at the first scan, roughly; without it, the whole map is searched.
  std::optional<Pose2> initial{};
  PoseFilter filter = PoseFilter::kalman;
  ParticleOptions particles{};
  FlowOptions flow{};
  /// Its threads also search the map. With a deadline, one more thread does that and reads the tiles, and
  /// `add` never waits for either.
  OdometryOptions odometry{};
  /// In place of `initial`, with height and tilt: it names the level of a car park.
  std::optional<Pose3> initial_pose{};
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
  Pose3 T_base_sensor{};       ///< as in the options
  ImuUse imu{};                ///< by odometry
  bool ambiguous = false;      ///< a search found several places or levels that fit as well

  /// s; the instant at which the pose holds.
  [[nodiscard]] double pose_time() const { return time + pose_delay; }
  [[nodiscard]] Pose3 base_pose() const { return T_map_sensor * T_base_sensor.inverse(); }
};

/// Follows a sensor on a map: it predicts by odometry, corrects by matching, and searches when that fails.
class Localizer {
 public:
  explicit Localizer(RasterSource map, const LocalizerOptions& options = {});
  /// On kerbs and paint alone. They look alike everywhere, so scans are lost without `initial` or `set_pose`.
  /// `filter`, `particles` and `flow` are not used, and a deadline holds for odometry only.
  template <std::same_as<RoadLines> Lines>  // so that braces still mean a raster
  explicit Localizer(const Lines& map, const LocalizerOptions& options = {})
      : Localizer(OnLines{}, map, options) {}
  Localizer(Localizer&&) noexcept;
  Localizer& operator=(Localizer&&) noexcept;
  ~Localizer();

  /// Takes the next raw scan, and finds its motion by LiDAR odometry.
  Localization add(const Scan& scan);

  /// The same with a motion from elsewhere, such as wheels. Of the step, `status`, `T_previous_sensor`,
  /// `covariance` and `velocity` are used; a drift of a centimetre per root metre is added.
  /// `motion_since` makes such a step. A lost one, as by default, says that the motion is only a guess.
  Localization add(const Scan& scan, const OdometryStep& motion);

  /// As Odometry's, and for any thread. They serve `add(scan)`; a prediction is of the base on the map.
  void add_imu(const ImuReading& reading);
  void add_wheels(const WheelReading& reading);
  [[nodiscard]] PosePrediction predict(double time) const;

  /// Gives up the track for a rough pose, which the base had at the last scan or will have at the first.
  /// Scans are lost until a search has found them; it looks there first.
  void set_pose(const Pose2& T_map_base);
  /// The same with height and tilt.
  void set_pose_in_space(const Pose3& T_map_base);

  /// Forgets the track and the motion. The next scan is searched for as the first was, with `initial` too.
  void reset();

  /// For a replay that is faster than the sensor: blocks until the background work of a deadline is done, for
  /// at most this long. Returns whether it is done; the next `add` takes the results, or throws the errors.
  bool wait(double seconds);

 private:
  struct OnLines {};
  Localizer(OnLines tag, const RoadLines& map, const LocalizerOptions& options);

  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wayscan
