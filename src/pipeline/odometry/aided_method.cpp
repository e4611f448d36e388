#include "pipeline/odometry/aided_method.hpp"

#include "pipeline/odometry/evidence.hpp"
#include "wayscan/inertial/detail/step_offsets.hpp"
#include "wayscan/inertial/sweep_path.hpp"

namespace wayscan::detail {
namespace {

struct AidTuning {
  /// Nats, which decide where the fits tie: for a smooth IMU that had the turn right, and else against it.
  static constexpr double head_start = 3;
  static constexpr double same_path = 0.03;  // voxels at a sweep's ends: about a LiDAR's noise
  static constexpr int most_passes = 3;      // each deskews by the velocity that the last has corrected
  // A turn rate that is known so well is not solved for, as scans show it no better.
  static constexpr double known_turn_rate = 0.004;  // rad/s
  static constexpr double known_turn_share = 0.003;
};

double merit_of(const Verdict& verdict, const PreparedScan& scan) {
  return verdict.converged() ? fit_score(verdict.fit, scan.sparse.size())
                             : -std::numeric_limits<double>::infinity();
}

/// It is empty for a scan without times.
void trace(const PreparedScan& scan, const InertialState& state, const ImuLog& log, SweepPath& path) {
  const SweepSpan span = sweep_span(scan.dense);
  const double reach = scan.sweep_length / 2;
  if (span.length == 0) return path.poses.clear();
  trace_sweep(state, log, std::min(span.first, -reach), std::max(span.first + span.length, reach), path);
}

double path_change(const SweepPath& a, const SweepPath& b, double voxel_size) {
  const auto at = [&](std::size_t i) {
    return miss_between(a.poses[i].cast<double>(), b.poses[i].cast<double>(), voxel_size);
  };
  return a.empty() ? 0 : std::max(at(0), at(a.poses.size() - 1));
}

}  // namespace

void AidedMethod::predict(const PreparedScan& scan) {
  inertial_.predict(scan);
  aided_ = false;
}

void AidedMethod::start(const PreparedScan& scan, OdometryStep& step) {
  const bool knows_velocity = inertial_.carries();
  inertial_.start(step.T_world_sensor);
  first_.reset();
  aided_ = knows_velocity;
  if (inertial_.predicts()) {
    straighten(scan, inertial_.estimate().state);
    step.sweep = path_;
    if (!knows_velocity) first_ = scan;
    T_map_first_ = step.T_world_sensor;
  }
  step.imu = inertial_.use();
  pass_on(scan, step);
}

AidedMethod::Attempt AidedMethod::match(const PreparedScan& scan, const Prediction& plain) {
  if (!inertial_.predicts()) return {method_->match(scan, plain, Method::Effort::search), plain};
  if (first_) choose_offset(scan, plain);
  const Verdict aided = iterate(scan, plain, match_by_imu(scan, plain, Method::Effort::search));
  if (inertial_.doubts(aided)) {
    if (first_) {
      method_->clear();
      method_->keep(*first_, T_map_first_, Vector6::Zero());
    }
    const Verdict alone = method_->match(scan, plain, Method::Effort::search);
    // Two scans that a wrong gyro has bent alike fit each other too.
    const bool right = inertial_.foresaw_turn(aided) && !inertial_.rough();
    const double lead = right ? AidTuning::head_start : -AidTuning::head_start;
    if (merit_of(alone, scan) > merit_of(aided, scan) + lead) return {alone, plain};
    if (first_ && aided.converged()) straighten_both(scan, inertial_.corrected_by(aided));
  }
  aided_ = true;
  return {aided, inertial_.prediction(plain)};
}

Verdict AidedMethod::match_by_imu(const PreparedScan& scan, const Prediction& plain, Method::Effort effort) {
  straighten_both(scan, inertial_.estimate().state);
  return method_->match(straight_, inertial_.prediction(plain), effort);
}

/// A swung sensor's first two scans match only near the right clock offset, and their turn then shows it.
void AidedMethod::choose_offset(const PreparedScan& scan, const Prediction& plain) {
  const double first_time = first_->time + first_->pose_delay;
  const InertialState& state = inertial_.estimate().state;
  const StepOffsets offsets(inertial_.log(), state.imu, first_time, state.time);
  std::optional<Verdict> best;
  for (const double offset : offsets.spread()) {
    inertial_.assume_offset(offset, first_time, T_map_first_);
    const Verdict found = match_by_imu(scan, plain, Method::Effort::pull_in);
    if (!best || merit_of(found, scan) > merit_of(*best, scan)) best = found;
  }
  if (!best) return;
  const Pose3 step = T_map_first_.inverse() * best->T_target_source;
  inertial_.assume_offset(offsets.closest_to(step.quaternion()), first_time, T_map_first_);
}

/// While a match changes the path within the sweep, the scan is deskewed and matched again.
Verdict AidedMethod::iterate(const PreparedScan& scan, const Prediction& plain, Verdict verdict) {
  for (int pass = 0; pass < AidTuning::most_passes && verdict.converged() && !path_.empty(); ++pass) {
    const InertialState corrected = inertial_.corrected_by(verdict);
    trace(scan, corrected, inertial_.log(), trial_path_);
    if (path_change(path_, trial_path_, scan.voxel_size) < AidTuning::same_path) break;
    straighten_both(scan, corrected);
    Prediction from = inertial_.prediction(plain);
    from.pose = corrected.T_world_sensor;
    from.covariance.reset();
    const Verdict again = method_->match(straight_, from, Method::Effort::refine);
    if (!again.converged()) break;
    static_cast<MapMatch&>(verdict) = again;
  }
  return verdict;
}

/// The first scan of the map too, while it waits for that.
void AidedMethod::straighten_both(const PreparedScan& scan, const InertialState& state) {
  if (first_) {
    straighten(*first_, propagated(state, inertial_.log(), first_->time + first_->pose_delay));
    straight_.dense.times.clear();
    straight_.sparse.times.clear();
    method_->keep_anew(straight_, T_map_first_);
  }
  straighten(scan, state);
}

void AidedMethod::straighten(const PreparedScan& scan, const InertialState& state) {
  trace(scan, state, inertial_.log(), path_);
  straight_ = scan;
  if (path_.empty()) return;
  const double turn_rate =
      (path_.poses.front().inverse() * path_.poses.back()).angle() / (path_.last - path_.first);
  const double known = AidTuning::known_turn_rate + AidTuning::known_turn_share * turn_rate;
  straight_.turn_rate_doubt = inertial_.turn_sigma() / scan.tick.elapsed;
  for (PointCloud* cloud : {&straight_.dense, &straight_.sparse}) {
    deskew_along(*cloud, path_);
    if (straight_.turn_rate_doubt < known) cloud->times.clear();
  }
}

void AidedMethod::fuse(const PreparedScan& scan, const Prediction& plain, OdometryStep& step) {
  const ImuStatus status = inertial_.use().status;
  const std::optional<InertialModel::Fused> fused = inertial_.correct(step, plain);
  step.imu = inertial_.use();
  step.imu.status = status == ImuStatus::used && !aided_ ? ImuStatus::rejected : status;
  if (!aided_) return;
  // What the match has left of the velocity is a turn rate that the IMU did not show.
  const Vector6 rest = straight_.dense.has_time() ? step.velocity : Vector6::Zero();
  if (!rest.isZero(0)) {
    for (std::size_t i = 0; i < path_.poses.size(); ++i)
      path_.poses[i] = Pose3::exp(rest * path_.time_of(i)).cast<float>() * path_.poses[i];
    deskew(straight_.dense, rest);
    deskew(straight_.sparse, rest);
    straight_.dense.times.clear();
    straight_.sparse.times.clear();
  }
  step.sweep = path_;
  step.T_world_sensor = scan.shape == ScanShape::slice ? to_3d(to_2d(fused->pose)) : fused->pose;
  step.velocity = fused->velocity + rest;
  step.covariance = last_covariance_ = fused->covariance;
}

bool AidedMethod::coast(const PreparedScan& scan, OdometryStep& step) {
  inertial_.coast();
  step.imu = inertial_.use();
  if (!inertial_.predicts() || first_) return false;
  const InertialEstimate& estimate = inertial_.estimate();
  step.T_world_sensor = estimate.state.T_world_sensor;
  step.velocity = sensor_velocity(estimate.state, inertial_.log());
  if (inertial_.carries()) {
    step.status = TrackStatus::coasting;
    step.covariance = estimate.pose_covariance() + last_covariance_;
    trace(scan, estimate.state, inertial_.log(), step.sweep);
  }
  return true;
}

void AidedMethod::keep(const PreparedScan& scan, const OdometryStep& step) {
  first_.reset();
  pass_on(scan, step);
}

void AidedMethod::pass_on(const PreparedScan& scan, const OdometryStep& step) {
  if (!aided_) return method_->keep(scan, step.T_world_sensor, step.velocity);
  straight_.dense.times.clear();
  straight_.sparse.times.clear();
  method_->keep(straight_, step.T_world_sensor, Vector6::Zero());
}

}  // namespace wayscan::detail
