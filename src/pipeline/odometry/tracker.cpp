#include "pipeline/odometry/tracker.hpp"

#include <Eigen/Eigenvalues>

#include "pipeline/odometry/evidence.hpp"
#include "pipeline/pose_noise.hpp"

namespace wayscan::detail {
namespace {

struct TrackTuning {
  // An ambiguous scan stays out of the map, so that the next ones can decide, but the map must not fall
  // behind.
  static constexpr int patience = 3;        // scans
  static constexpr double patient_way = 5;  // voxels
  /// Voxels, of a tracking position's standard deviation in any direction. Less makes more steps coast.
  static constexpr double widest_sigma = 0.085;
  static constexpr double least_scale = 0.5;  // m, for that: range noise does not shrink with the voxels
};

/// Why no method could match a scan, if that is so.
std::optional<MatchStatus> flaw_of(const PreparedScan& scan) {
  if (scan.sparse.size() < Scales::least_points) return MatchStatus::too_few_points;
  if (scan.shape == ScanShape::plane) return MatchStatus::degenerate;
  return std::nullopt;
}

/// Adds what the residuals do not show.
Matrix6 step_covariance(const Verdict& verdict, const Pose3& found, const Prediction& predicted) {
  Matrix6 covariance = verdict.covariance;
  // A weak direction leans a little into roll and pitch, and that part of their variances must not grow.
  Vector6 own = covariance.diagonal();
  if (verdict.weak_directions.cols() > 0)
    own = own.cwiseMin(SymmetricFactor<6>(covariance).inverse().diagonal().cwiseAbs().cwiseInverse());
  covariance(3, 3) += (PoseNoise::roll - 1) * own[3];
  covariance(4, 4) += (PoseNoise::pitch - 1) * own[4];
  if (predicted.informed) {
    const Vector3 surprise = (predicted.pose.inverse() * found).translation();
    covariance.diagonal().head<3>() +=
        (PoseNoise::surprise_share * surprise.cwiseAbs2())
            .cwiseMin(PoseNoise::most_surprise * covariance.diagonal().head<3>());
  }
  return covariance;
}

/// Whether the step is fixed in every direction, and closely. Support that noise could give is believed only
/// if the step `before` was tracking.
bool is_measured(const OdometryStep& step, TrackStatus before) {
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(step.covariance.topLeftCorner<3, 3>(), Eigen::EigenvaluesOnly);
  const double widest = TrackTuning::widest_sigma * std::max(step.voxel_size, TrackTuning::least_scale);
  // Support counts per point, and under 1 m a patch of surface holds ever more points for the same weight.
  const double noise =
      EvidenceTuning::noise_support * std::pow(std::min(step.voxel_size, Scales::road_voxel), 2);
  return step.weak_directions.cols() == 0 && (step.fit.support > noise || before == TrackStatus::tracking) &&
         axes.eigenvalues()[2] < widest * widest;
}

}  // namespace

OdometryStep Tracker::follow(const PreparedScan& scan, const std::optional<Pose3>& guess) {
  const Prediction predicted = started() ? motion_.predict(scan.tick.elapsed, guess) : Prediction{};
  aided_.predict(scan);
  history_.speed.pass(scan.tick.elapsed);
  if (const std::optional<MatchStatus> flaw = flaw_of(scan))
    return unmatched(scan, predicted_step(scan, *flaw));
  if (!started()) return start(scan);
  if (awaits_speed(scan)) return wait_for_speed(scan);

  const auto [verdict, expected] = aided_.match(scan, predicted);
  OdometryStep step = matched_step(scan, verdict, expected);
  if (!verdict.converged()) return unmatched(scan, step);
  if (guess) {
    history_.speed = {};  // the caller knows better
    history_.leapt = false;
  } else {
    review_speed(predicted, step);
  }
  aided_.fuse(scan, predicted, step);
  remember(scan, verdict, predicted, step);
  return step;
}

/// One leap may be a dropped scan. From the second on, the step is in doubt by as much as it has leapt.
void Tracker::review_speed(const Prediction& predicted, OdometryStep& step) {
  const std::optional<double> leap = history_.speed.leap(predicted, step.T_world_sensor);
  if (leap && history_.leapt) {
    const Vector3 along = (step.T_world_sensor.inverse() * predicted.previous).translation().normalized();
    step.covariance.topLeftCorner<3, 3>() += *leap * *leap * along * along.transpose();
    step.status = TrackStatus::coasting;
  }
  if (!leap && step.status == TrackStatus::tracking) history_.speed.learn(predicted, step.T_world_sensor);
  history_.leapt = leap.has_value();
}

/// The step stays lost, unless an IMU carries it.
OdometryStep Tracker::unmatched(const PreparedScan& scan, OdometryStep step) {
  if (aided_.coast(scan, step)) motion_.carry(step.T_world_sensor, step.velocity);
  return step;
}

/// The scan corrects the motion model and enters the map, unless it is in doubt or its sweep is not complete.
void Tracker::remember(const PreparedScan& scan, const Verdict& verdict, const Prediction& predicted,
                       const OdometryStep& step) {
  const double way = (predicted.previous.inverse() * step.T_world_sensor).translation().norm();
  const bool hold_back = verdict.ambiguous && history_.held_back < TrackTuning::patience &&
                         way < TrackTuning::patient_way * scan.voxel_size;
  history_.held_back = hold_back ? history_.held_back + 1 : 0;
  history_.verdict = verdict;
  history_.status = step.status;
  if (hold_back || scan.part == SweepPart::opening) return;
  motion_.correct(step.T_world_sensor);
  if (history_.leapt) motion_.carry(step.T_world_sensor, history_.speed.held(motion_.velocity()));
  aided_.keep(scan, step);
  ++history_.kept;
}

/// It is lost.
OdometryStep Tracker::predicted_step(const PreparedScan& scan, MatchStatus match) const {
  OdometryStep step = step_of(scan, match);
  step.T_world_sensor = motion_.pose();
  step.velocity = motion_.velocity();
  return step;
}

OdometryStep Tracker::matched_step(const PreparedScan& scan, const Verdict& verdict,
                                   const Prediction& predicted) const {
  OdometryStep step = predicted_step(scan, verdict.status);
  step.fit = verdict.fit;
  step.searched = verdict.searched;
  if (!verdict.converged()) return step;

  const Pose3& found = verdict.T_target_source;
  step.T_world_sensor = scan.shape == ScanShape::slice ? to_3d(to_2d(found)) : found;
  step.weak_directions = verdict.weak_directions;
  step.velocity = verdict.velocity;
  step.covariance = step_covariance(verdict, step.T_world_sensor, predicted);
  // A step has two ends, and is in doubt if either is.
  const Verdict& before = history_.verdict;
  if (before.ambiguous) step.covariance += before.covariance;
  const bool sure = !verdict.ambiguous && !before.ambiguous && is_measured(step, history_.status);
  step.status = sure ? TrackStatus::tracking : TrackStatus::coasting;
  return step;
}

OdometryStep Tracker::start(const PreparedScan& scan) {
  history_ = {.kept = 1, .first_part = scan.part};
  OdometryStep step = predicted_step(scan, MatchStatus::converged);
  step.status = TrackStatus::tracking;
  step.covariance.setZero();
  aided_.start(scan, step);
  return step;
}

/// Parts of a sweep cannot be joined rightly until the speed is known, but two joined alike can be matched.
bool Tracker::awaits_speed(const PreparedScan& scan) const {
  const bool joined_alike = scan.part == SweepPart::joined && history_.first_part == SweepPart::joined;
  return matched() == 0 && scan.part != SweepPart::whole && !joined_alike;
}

/// The first joined sweep replaces the part that the track began with.
OdometryStep Tracker::wait_for_speed(const PreparedScan& scan) {
  OdometryStep step = unmatched(scan, predicted_step(scan, MatchStatus::no_overlap));
  if (scan.part == SweepPart::joined) {
    restart(step.T_world_sensor, step.velocity);
    start(scan);
  }
  return step;
}

Tracker::Tracker(const OdometryOptions& options, const MotionLogs& logs)
    : aided_(options.method == OdometryMethod::scan_to_map
                 ? make_scan_to_map(options.threads)
                 : make_scan_to_scan(options.method, options.threads),
             {options, logs}) {}

OdometryStep Tracker::take_up(const PreparedScan& scan, const OdometryStep& step, const Tracker& other) {
  restart(step.T_world_sensor, step.velocity);
  aided_.take_model(other.aided_);
  return flaw_of(scan) ? step : start(scan);
}

void Tracker::restart(const Pose3& pose, const Vector6& velocity) {
  stop();
  method().clear();
  motion_ = MotionModel(pose, velocity);
}

}  // namespace wayscan::detail
