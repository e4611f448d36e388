#include "pipeline/odometry/tracker.hpp"

#include <Eigen/Eigenvalues>

#include "pipeline/odometry/evidence.hpp"

namespace wayscan::detail {

namespace {

// An ambiguous scan stays out of the map, so that the next ones can decide, but the map must not fall behind.
constexpr int patience = 3;        // scans
constexpr double patient_way = 5;  // voxels

/// Adds what the residuals do not show. The factors are calibrated on simulated drives.
Matrix6 step_covariance(const Verdict& found, const Prediction& prediction) {
  constexpr double roll_factor =
      1.4;  // roll and pitch rest on a few rings of ground, whose points err together
  constexpr double pitch_factor = 2.2;
  constexpr double surprise_share = 0.03;  // of the squared departure from the prediction
  constexpr double most_widening = 25;     // of the variance, by that
  Matrix6 covariance = found.covariance;
  covariance(3, 3) *= roll_factor;
  covariance(4, 4) *= pitch_factor;
  if (prediction.informed) {
    // Traffic and foliage shift a position at times, which then departs from the prediction.
    const Vector3 surprise = (prediction.pose.inverse() * found.T_target_source).translation();
    covariance.diagonal().head<3>() +=
        (surprise_share * surprise.cwiseAbs2()).cwiseMin(most_widening * covariance.diagonal().head<3>());
  }
  return covariance;
}

/// Whether the step is fixed in every direction, and closely. Support that noise could give is believed only
/// if it continues a `measured_motion`.
bool is_measured(const OdometryStep& step, double voxel_size, bool measured_motion) {
  constexpr double widest = 0.085;     // voxels, of the position's standard deviation in any direction
  constexpr double least_scale = 0.5;  // m: range noise does not shrink with the voxels
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(step.covariance.topLeftCorner<3, 3>(), Eigen::EigenvaluesOnly);
  // Support counts per point, and under 1 m a patch of surface holds ever more points for the same weight.
  const bool supported = step.fit.support > noise_support * std::pow(std::min(voxel_size, 1.0), 2);
  return step.weak_directions.cols() == 0 && (supported || measured_motion) &&
         axes.eigenvalues()[2] < std::pow(widest * std::max(voxel_size, least_scale), 2);
}

}  // namespace

Tracker::Tracker(const OdometryOptions& options)
    : method_(options.method == OdometryMethod::scan_to_map
                  ? make_scan_to_map(options.threads)
                  : make_scan_to_scan(options.method, options.threads)) {}

void Tracker::restart(const Pose3& pose, const Vector6& velocity) {
  method_->clear();
  motion_ = MotionModel(pose, velocity);
  kept_ = 0;
  undecided_ = 0;
  doubt_.reset();
  measured_ = false;
}

OdometryStep Tracker::track(const PreparedScan& scan, const std::optional<Pose3>& guess) {
  const Prediction prediction = kept_ > 0 ? motion_.predict(scan.tick.elapsed, guess) : Prediction{};
  OdometryStep step{.T_world_sensor = motion_.pose(), .velocity = motion_.velocity()};
  if (scan.sparse.size() < min_scan_points) return step;
  if (scan.shape == ScanShape::plane) {
    step.match = MatchStatus::degenerate;
    return step;
  }
  if (kept_ == 0) return start(scan);
  if (kept_ == 1 && scan.part != SweepPart::whole && !(scan.part == SweepPart::joined && started_joined_)) {
    // Parts of a sweep cannot be joined rightly until the speed is known, but two joined alike can be
    // matched.
    if (scan.part == SweepPart::joined) {
      restart(step.T_world_sensor, step.velocity);
      start(scan);
    }
    step.match = MatchStatus::no_overlap;
    return step;
  }

  Verdict found = method_->locate(scan, prediction);
  step.match = found.status;
  step.fit = found.fit;
  step.searched = found.searched;
  if (!found.converged()) return step;
  if (scan.shape == ScanShape::slice) found.T_target_source = to_3d(to_2d(found.T_target_source));
  const std::optional<Matrix6> doubt_before = std::exchange(doubt_, std::nullopt);
  if (found.ambiguous) doubt_ = found.covariance;
  step.T_world_sensor = found.T_target_source;
  step.covariance = step_covariance(found, prediction) + doubt_before.value_or(Matrix6::Zero());
  step.weak_directions = found.weak_directions;
  step.velocity = found.velocity;
  measured_ = is_measured(step, scan.voxel_size, measured_) && !doubt_ && !doubt_before;
  step.status = measured_ ? TrackStatus::tracking : TrackStatus::coasting;

  const double way = (prediction.previous.inverse() * found.T_target_source).translation().norm();
  if (found.ambiguous && ++undecided_ <= patience && way < patient_way * scan.voxel_size) return step;
  undecided_ = 0;
  if (scan.part == SweepPart::opening) return step;
  motion_.correct(step.T_world_sensor);
  method_->keep(scan, step.T_world_sensor, step.velocity);
  ++kept_;
  return step;
}

OdometryStep Tracker::start(const PreparedScan& scan) {
  method_->keep(scan, motion_.pose(), motion_.velocity());
  kept_ = 1;
  started_joined_ = scan.part == SweepPart::joined;
  return {.status = TrackStatus::tracking,
          .match = MatchStatus::converged,
          .T_world_sensor = motion_.pose(),
          .covariance = Matrix6::Zero(),
          .velocity = motion_.velocity()};
}

}  // namespace wayscan::detail
