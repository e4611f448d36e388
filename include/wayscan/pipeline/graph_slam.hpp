#pragma once

#include "wayscan/graph/map_path.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {

enum class LoopConstraint {
  planes,    ///< point-to-plane ICP, as odometry uses
  features,  ///< Fu et al.: edge points to lines, and surface points to planes
};

struct LoopOptions {
  bool enabled = true;
  LoopConstraint constraint = LoopConstraint::planes;
  /// The most that odometry may have strayed, as a share of the way. A place that looks the same but lies
  /// further off is another place.
  double max_drift = 0.03;
};

struct GraphSlamOptions {
  OdometryOptions odometry{};  ///< its threads also search for loops
  LoopOptions loops{};
  /// Also closes loops while scans come, for `map_correction`. With a deadline that is done on one more
  /// thread, and otherwise within `add` and `run`.
  bool online = false;
};

/// What other sensors measured, on the scans' clock and sorted by time. Where that clock was set back, the
/// records of the times that came twice are not used.
struct SideMeasurements {
  LocalFixes gnss{};
  Vector3 antenna = Vector3::Zero();  ///< m, in the sensor's frame
  std::vector<ImuReading> imu{};      ///< in the sensor's axes; it gives gravity where odometry had no IMU
};

struct MapSolution : MapPath {
  std::vector<OdometryStep> steps{};  ///< of each scan, with its pose in the map
  std::size_t used_fixes = 0;
  std::size_t rejected_fixes = 0;  ///< too far from the path to be believed
};

/// Finds consistent poses for a recording: odometry first, and then loops and GNSS in a pose graph.
/// The map's frame is the first scan's, levelled as by `in_level_world`. MapDrawer then draws the scans at
/// those poses.
class GraphSlam {
 public:
  explicit GraphSlam(const GraphSlamOptions& options = {});
  GraphSlam(GraphSlam&&) noexcept;
  GraphSlam& operator=(GraphSlam&&) noexcept;
  ~GraphSlam();

  /// As Odometry's, whose steps these are.
  OdometryStep add(const Scan& scan, const std::optional<Pose3>& guess = {});
  void run(const std::function<bool(Scan&)>& read,
           const std::function<void(const Scan&, const OdometryStep&)>& done = {});

  /// As Odometry's too, and for any thread.
  void add_imu(const ImuReading& reading);
  void add_wheels(const WheelReading& reading);
  [[nodiscard]] PosePrediction predict(double time) const;

  /// T_map_odometry: takes the T_world_sensor of the latest steps into the map's frame. It levels them, and
  /// with `online` it jumps as loops close. Any thread may call this and `loops` at any time.
  [[nodiscard]] Pose3 map_correction() const;
  /// The same for the step of an earlier scan, counting from 0.
  [[nodiscard]] Pose3 map_correction_at(std::size_t scan) const;
  /// Those that they rest on.
  [[nodiscard]] std::vector<Loop> loops() const;

  /// For a replay that is faster than the sensor: blocks until the background work of a deadline is done, for
  /// at most this long. Returns whether it is done. Call it between scans, or from `done`.
  bool wait(double seconds);

  /// Closes the loops among the scans so far, anew: `online` changes nothing here. The result has a
  /// georeference if the fixes overlap the scans in time, and spread far enough to give a heading.
  [[nodiscard]] MapSolution solve(const SideMeasurements& side = {}) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// For ScanOptions::up: against gravity in an IMU's axes at `time`, if its sorted readings cover that.
std::optional<Vector3> up_direction(std::span<const ImuReading> imu, double time);

/// As GraphSlam::solve, for poses that are known already. They stay as they are, and fixes only place them on
/// Earth. Each step needs its time, status and pose, as from `known_step`. Throws if all are lost by default.
MapSolution solution_from_poses(std::vector<OdometryStep> steps, const SideMeasurements& side = {});

// The former names.
using Mapper = GraphSlam;
using MapperOptions = GraphSlamOptions;

}  // namespace wayscan
