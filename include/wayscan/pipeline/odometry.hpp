#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>

#include "wayscan/cloud/deskew.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/icp/alignment.hpp"
#include "wayscan/inertial/imu_model.hpp"

namespace wayscan {

enum class OdometryMethod {
  scan_to_map,     ///< point-to-plane against a local map, with phase correlation when in doubt
  srom,            ///< Rufus et al.: phase correlation, then point-to-plane against the previous scan
  point_to_point,  ///< the plain baseline, against the previous scan
};

/// How scans are corrected and thinned. A length of 0 follows the data.
struct ScanOptions {
  double voxel_size = 0;        ///< m, of the map; 1 on roads, less indoors
  double min_range = 0;         ///< m; 2 voxels by default
  double max_range = 0;         ///< m; 120 voxels by default
  double elevation_offset = 0;  ///< see offset_elevation
  bool deskew = true;           ///< where points have times
  std::optional<Spin> spin{};   ///< derives times from azimuth, for scans that have none
  /// Whether to estimate the beams' elevation bias. By default it is, unless `elevation_offset` gives one.
  std::optional<bool> calibrate_elevation{};
  /// Against gravity, in the sensor's frame at the first scan. By default it is found from that scan.
  std::optional<Vector3> up{};
};

/// What odometry has learnt about the sensor from the recording itself.
struct SensorCalibration {
  double elevation_offset = 0;    ///< on top of that of ScanOptions
  std::optional<Spin> spin{};     ///< of scans without times, once they prove to be skewed by the motion
  Vector3 up = Vector3::UnitZ();  ///< in the sensor's frame at the first scan
};

struct ImuOptions {
  ImuCalibration calibration{};  ///< to start from, such as an earlier run's. By default all is estimated.
  ImuNoise noise{};
};

/// The IMU's part in a step. Where it is at fault, the scan is matched by the LiDAR alone, and a saturated
/// IMU or one with a short gap still helps if that fits better.
enum class ImuStatus {
  absent,  ///< it has never been heard
  used,
  silent,     ///< readings are missing, or frozen
  saturated,  ///< an axis is at the end of its range
  rejected,   ///< the scans contradict it, as they do until a wrong calibration is found out
};

constexpr std::string_view to_string(ImuStatus status) {
  constexpr std::array<std::string_view, 5> names{"absent", "used", "silent", "saturated", "rejected"};
  return names.at(static_cast<std::size_t>(status));
}

struct ImuUse {
  ImuStatus status = ImuStatus::absent;
  ImuCalibration calibration{};   ///< as it is known after this scan
  Vector3 up = Vector3::UnitZ();  ///< against gravity, in the sensor's frame at this scan
  double up_sigma = pi;           ///< rad
  /// The part of the step that takes back a tilt, and the height that it has cost: a tangent.
  Vector6 levelling = Vector6::Zero();
};

struct OdometryOptions {
  OdometryMethod method = OdometryMethod::scan_to_map;
  ScanOptions scan{};
  std::optional<bool> remove_small_objects{};  ///< by default, only `srom` does
  Threads threads = 1;
  /// The extrinsic: where the sensor is on the vehicle, whose z axis points up. Jobs take theirs from
  /// RecordingOptions.
  Pose3 T_base_sensor{};
  /// s. If set, scans are matched on one more thread. One that takes longer is finished there, while its step
  /// is coasting and `not_converged`. Results then depend on the machine's speed.
  double deadline = 0;
  ImuOptions imu{};
};

/// The result for one scan. Poses hold at the middle of the sweep; the world frame is the base's first.
/// For a pose of your own, use `known_step`. A default step is lost and has no voxel size, and what draws
/// scans refuses such a step, since it would draw nothing.
struct OdometryStep {
  double time = 0;  ///< s, the scan's stamp; see `pose_time`
  TrackStatus status = TrackStatus::lost;
  MatchStatus match = MatchStatus::too_few_points;  ///< says why a scan is lost
  Pose3 T_world_sensor{};
  Pose3 T_previous_sensor{};                                    ///< the step itself
  Matrix6 covariance = Matrix6::Identity() * unknown_variance;  ///< of the step
  WeakDirections<3> weak_directions{};                          ///< along these, it is the prediction
  Vector6 velocity = Vector6::Zero();                           ///< within the sweep, as `deskew` takes it
  Fit fit{};
  double voxel_size = 0;            ///< m
  bool searched = false;            ///< other poses than the predicted one were tried
  bool after_gap = false;           ///< the stamp came over 1.5 times later than usual
  double processing_time = 0;       ///< s of work on this scan
  SensorCalibration calibration{};  ///< as it was applied to this scan
  double pose_delay = 0;            ///< s, from the stamp to the middle of the sweep, by the points' times
  Pose3 T_base_sensor{};            ///< as in the options
  ImuUse imu{};
  SweepPath sweep{};  ///< from the IMU, and finer than `velocity`; empty where that deskewed the scan

  /// s; the instant at which the pose holds. Pair it with other sensors by this.
  [[nodiscard]] double pose_time() const { return time + pose_delay; }
  [[nodiscard]] Pose3 base_pose() const { return T_world_sensor * T_base_sensor.inverse(); }
};

/// The vehicle's base at a time between scans.
struct PosePrediction {
  double time = 0;  ///< s
  /// That of the last scan, but at best coasting after 0.5 s, and lost once the position may be a metre off.
  TrackStatus status = TrackStatus::lost;
  Pose3 pose{};                        ///< T_world_base, or from a Localizer T_map_base
  Vector6 velocity = Vector6::Zero();  ///< a tangent per second, in the base's frame
  /// Against the last scans, so without the drift before them; or from a Localizer against its map.
  Matrix6 covariance = Matrix6::Identity() * unknown_variance;
};

/// Follows a sensor from scan to scan. The result does not depend on the number of threads.
/// `add_imu`, `add_wheels` and `predict` may be called from any thread at any time, and never wait for a
/// scan.
class Odometry {
 public:
  explicit Odometry(const OdometryOptions& options = {});
  Odometry(Odometry&&) noexcept;
  Odometry& operator=(Odometry&&) noexcept;
  ~Odometry();

  /// Takes the next scan. A `guess` of T_previous_sensor, from wheels, an IMU or GNSS, replaces the
  /// constant-velocity prediction. A stamp that does not advance counts as one usual period (0.1 s at first).
  OdometryStep add(const Scan& scan, const std::optional<Pose3>& guess = {});

  /// Adds scans until `read` returns false, and passes each to `done` with its step. Given a second thread,
  /// the next scan is read and thinned while this one is matched, so the two functions may run at once.
  void run(const std::function<bool(Scan&)>& read,
           const std::function<void(const Scan&, const OdometryStep&)>& done);

  /// Readings come in order, each before the scan whose sweep it lies in, and are kept until a scan has
  /// passed them. An IMU's are in its own frame and on its own clock: see ImuOptions.
  void add_imu(const ImuReading& reading);
  /// These are on the scans' clock. They correct an IMU's speed, and without one they are the guess.
  void add_wheels(const WheelReading& reading);

  /// From the last scan and the readings since, at a time of the scans' clock.
  [[nodiscard]] PosePrediction predict(double time) const;

  /// For a replay that is faster than the sensor: blocks until the background work of a deadline is done, for
  /// at most this long. Returns whether it is done. Call it between scans, or from `done`.
  bool wait(double seconds);

  /// Moves the world frame, so that the base had this pose at the last scan, or will have it at the first.
  /// The track goes on unbroken.
  void set_pose(const Pose3& T_world_base);

  /// Forgets all but the readings. The next scan starts another track, at the world's origin.
  void reset();

  /// The points that the next scan will be matched against, in the world frame.
  [[nodiscard]] PointCloud local_map();

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// The same step in a world whose z axis points up, as that of a map must. It is unchanged for a sensor that
/// is within 5 degrees of level. It knows nothing of a world that `set_pose` has moved.
OdometryStep in_level_world(OdometryStep step);

/// All usable points of a scan as odometry sees them: corrected, in range, and deskewed to mid-sweep.
PointCloud corrected_cloud(const PointCloud& cloud, const OdometryStep& step,
                           const ScanOptions& options = {});

}  // namespace wayscan
