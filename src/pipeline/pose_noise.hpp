// A match's covariance comes from its residuals, and so knows only of noise that is independent from point to
// point. All that the pipelines add to it, multiply it by or put in its place is here.
#pragma once

#include <array>

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/inertial/imu_model.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

/// Standard deviations of a pose.
struct PoseSigmas {
  double position;  ///< m, along each axis
  double tilt;      ///< rad, of roll and of pitch
  double yaw;       ///< rad

  [[nodiscard]] Matrix6 covariance() const {
    return Vector6{{position, position, position, tilt, tilt, yaw}}.cwiseAbs2().asDiagonal();
  }
  [[nodiscard]] Matrix6 information() const { return covariance().diagonal().cwiseInverse().asDiagonal(); }
};

/// Lengths and angles are standard deviations, and factors multiply variances. A larger value makes a filter
/// or graph trust that source less, and the others more.
struct PoseNoise {
  // A step of odometry. These four are calibrated on simulated drives.
  static constexpr double roll = 1.4;  // roll and pitch rest on a few rings of ground, which err together
  static constexpr double pitch = 2.2;
  /// Of the squared departure from the prediction, as traffic and foliage shift a position at times.
  static constexpr double surprise_share = 0.03;
  static constexpr double most_surprise = 25;  // times the variance, which bounds what that adds

  // A step within a chain or a filter.
  /// Where a step is not measured, its prediction still holds this well, plus a share of its length.
  static constexpr PoseSigmas prediction{0.1, radians(2), radians(2)};
  static constexpr double prediction_share = 0.25;
  /// Per root metre: the bias that builds up along a drive.
  static constexpr PoseSigmas drift{0.01, radians(0.03), radians(0.02)};
  static constexpr double least_way = 1e-3;  // m, so that a step at rest has an inverse
  /// Per metre, always in the same sense: a sensor's remaining faults. Most is a bend in pitch.
  static constexpr std::array steady_drift{0.003,          0.001,          0.001,
                                           radians(0.002), radians(0.005), radians(0.002)};
  /// Per root metre, for steps that come without a covariance.
  static constexpr PoseSigmas dead_reckoning{0.05, radians(0.1), radians(0.1)};
  /// Tried in turn on a chain that GNSS or gravity shows to be worse than it claims.
  static constexpr std::array<double, 2> softenings{16, 256};

  // A step with an IMU. These are calibrated on simulated drives.
  static constexpr double match_share = 0.25;  // of a step's variance: a match against the map has one end
  /// Times the filter's variances of a pose: a step has two ends, which share much of their errors.
  static constexpr std::array fused_step{1.1, 1.1, 1.1, 1.6, 1.6, 1.6};
  /// A young map's planes rest on a few rings, and no filter averages their errors out. This factor on a
  /// step's variance fades over so many scans.
  static constexpr double young_map = 8;
  static constexpr double young_scans = 10;
  static constexpr double bent_sweep = 0.0004;  // of a step's turn: the IMU's own errors bend the scan
  static constexpr double rough_sweep = 0.4;    // of its standard deviation by the readings, likewise
  /// How the local map moves under the filter.
  static constexpr MapDrift map_drift{0.001, radians(0.03), radians(0.0003)};
  static constexpr double map_bend = radians(0.02);  // per metre, at the start

  // A loop.
  /// Its own error, where it is compared with odometry.
  static constexpr PoseSigmas loop_check{0.1, radians(0.3), radians(0.3)};
  /// Added to its edge, as each submap is bent a little by its own odometry.
  static constexpr PoseSigmas submap_bend{0.02, radians(0.04), radians(0.04)};
  /// Of the edge between two maps that only their georeferences place.
  static constexpr PoseSigmas two_georeferences{3, radians(1), radians(1)};

  // A match of lines.
  static constexpr double line_match = 4;  // neighbouring nodes of a line share their errors
  /// Added, as each local map is bent by its own poses. Tilt is fitted apart.
  static constexpr PoseSigmas local_map_bend{0.05, 0, radians(0.2)};
  static constexpr double node_height = 0.15;  // m; a node's neighbours share its error
  /// 1/m^2 and 1/rad^2: a weak prior on height and on tilt, which one straight kerb leaves open.
  static constexpr double height_information = 1e-3;
  static constexpr double tilt_information = 1e2;

  // GNSS and gravity.
  /// m. Clocks and antennas are seldom known well enough for the centimetres that a receiver may claim.
  static constexpr double best_fix = 0.3;
  static constexpr double unrated_fix = 2.5;  // m, for a fix without an accuracy: a plain receiver's
  static constexpr double fix_height = 2;     // times the level error, as all satellites are above
  static constexpr double no_height = 300;    // m, so that a missing height pulls next to nothing
  /// s. A receiver's error lasts about this long, so fixes within it are hardly more than one.
  static constexpr double fix_memory = 20;
  static constexpr double fewest_fixes = 4;           // that a drive's are worth, however short it is
  static constexpr double imu_attitude = radians(1);  // gravity from an IMU's own filter
  static constexpr double mean_force = radians(10);   // and from its mean force, with the accelerations
  static constexpr double level_start = radians(2);   // holds the roll about a straight row of fixes

  // Localization.
  /// What a scan is worth to a particle, as neighbours err together.
  static constexpr double independent_obstacles = 50;
  static constexpr double warp = 2;               // a step has the map's warp at both its ends
  static constexpr double warp_rate = 0.2;        // per scan: the warp is a mean over about five
  static constexpr double most_warp_cells = 0.5;  // per scan, so that one bad match is no warp
  static constexpr double most_warp_yaw = radians(0.2);
  /// The map's own error, in cells along and across the way and in rad. It is the same from scan to scan, so
  /// no filter averages it out.
  static constexpr double map_along = 0.04;
  static constexpr double map_across = 0.015;
  static constexpr double map_yaw = 1.5e-4;
  /// Added to a match against the voxels: what no number of points averages away.
  static constexpr PoseSigmas voxel_match{0.005, 1.5e-4, 1.5e-4};
  /// Likewise where most of the scan has changed, and other things stand near the old ones' places.
  static constexpr PoseSigmas faint_match{0.3, 0, radians(1)};
  /// The prior of a place that a search found. It bounds what the match leaves open, as along a tunnel.
  static constexpr PoseSigmas found_place{2, 0, 0.1};
  /// The error of a velocity that comes from one sweep's halves, in m/s and as a share of itself.
  static constexpr double sweep_speed = 1;
  static constexpr double sweep_speed_share = 0.1;
  /// In m and rad, per metre that this error makes in half a sweep. A vehicle moves mostly in its plane.
  static constexpr std::array sweep_axes{1.0, 1.0, 0.1, 0.02, 0.02, 0.02};
};

/// A step's covariance for a chain or a filter: bounded by the prediction's, and with the drift.
inline Matrix6 step_noise(const OdometryStep& step) {
  const double length = step.T_previous_sensor.translation().norm();
  PoseSigmas predicted = PoseNoise::prediction;
  predicted.position += PoseNoise::prediction_share * length;
  const Matrix6 bounded =
      step.covariance -
      step.covariance *
          SymmetricFactor<6>(step.covariance + predicted.covariance()).solve<6>(step.covariance);
  return (bounded + bounded.transpose()) / 2 +
         (length + PoseNoise::least_way) * PoseNoise::drift.covariance();
}

}  // namespace wayscan::detail
