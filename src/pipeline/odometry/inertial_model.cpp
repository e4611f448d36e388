#include "pipeline/odometry/inertial_model.hpp"

#include "pipeline/odometry/match_updates.hpp"
#include "wayscan/cloud/detail/up_direction.hpp"
#include "wayscan/inertial/moving_start.hpp"
#include "wayscan/inertial/wheel_speed.hpp"

namespace wayscan::detail {
namespace {

struct InertialTuning {
  static constexpr double longest_gap = 0.25;   // s without readings; after more, the motion is unknown
  static constexpr double longest_pause = 11;   // s between two scans, within the memory
  static constexpr double doubtful_miss = 0.3;  // voxels: an IMU that is so far off has bent the sweep too
  static constexpr double widest_carry = 1;     // voxels of standard deviation; more is beyond ICP's reach
  static constexpr double widest_carry_turn = radians(5);
  static constexpr double wheel_window = 0.08;  // s around a scan, within its sweep

  // What no IMU has, so that a filter which arrives there has been misled.
  static constexpr double least_force = 3;              // m/s^2 on the mean; less has had gravity taken off
  static constexpr double most_gyro_bias = 0.3;         // rad/s
  static constexpr double most_accelerometer_bias = 3;  // m/s^2
  /// Of the extrinsic. A filter that has come further has taken some of it for a tilt on the way.
  static constexpr double filter_reach = radians(5);
  static constexpr int probation = 6;  // scans, in which a rough IMU is rejected if it does not help
  static constexpr int patience = 30;  // scans that a rejected filter gets to recover

  // Standard deviations.
  static constexpr double any_speed = 15;  // m/s
  static constexpr double step_speed = 2;  // m/s, of a step's mean against its end
  static constexpr double gravity_after_gap = radians(1);
};

using Part = InertialState::Part;

double widest_sigma(const Matrix3& covariance) { return std::sqrt(eigen_pairs<3>(covariance).values[2]); }

}  // namespace

InertialModel::InertialModel(const OdometryOptions& options, const MotionLogs& logs)
    : logs_(&logs),
      noise_(options.imu.noise),
      T_base_sensor_(options.T_base_sensor),
      first_offset_(options.imu.calibration.clock_offset),
      assumed_(options.imu.calibration),
      aligner_(first_offset_) {}

void InertialModel::predict(const PreparedScan& scan) {
  const double time = scan.time + scan.pose_delay;
  elapsed_ = time - std::exchange(time_, time);
  voxel_size_ = scan.voxel_size;
  levelled_.setZero();
  if (phase_ == Phase::unstarted) {
    const Pose3 before = std::exchange(T_level_sensor_, levelling(scan.calibration.up));
    assumed_.T_sensor_imu = T_level_sensor_ * before.inverse() * assumed_.T_sensor_imu;
  }
  if (log().empty()) return;
  const bool steady = elapsed_ > 0 && elapsed_ < InertialTuning::longest_pause;
  const double middle = time - calibration().clock_offset;
  const double reach = std::max(scan.sweep_length / 2, +ImuMotion::fine_step);
  const ImuSpan span = log().between(middle - std::max(steady ? elapsed_ : 0, reach), middle + reach);
  const bool saturated = span.gyro_saturated + span.accelerometer_saturated > 0;
  fault_ = span.missing > 0 ? ImuStatus::silent : saturated ? ImuStatus::saturated : ImuStatus::used;
  scatter_ = calibration().turn_rate_unit * std::sqrt(span.turn_variance);
  if (!steady) aligner_.clear();
  if (phase_ != Phase::following) return;
  if (steady && span.missing < std::min(InertialTuning::longest_gap, elapsed_)) return advance();
  assumed_ = believed();
  phase_ = Phase::adrift;
}

void InertialModel::advance() {
  const auto turn_variance = [&] {
    return estimate().covariance.diagonal().segment<3>(Part::attitude).mean();
  };
  const double before = turn_variance();
  const Vector3 from = filter_.state().T_world_sensor.translation();
  filter_.predict(log(), time_, noise_, PoseNoise::map_drift);
  filter_.loosen(trust_.excess(noise_, elapsed_));
  const double way = (filter_.state().T_world_sensor.translation() - from).norm();
  const double of_map = way * std::pow(PoseNoise::map_drift.turn, 2);
  turn_sigma_ = std::sqrt(std::max(turn_variance() - before - of_map, noise_.gyro * noise_.gyro * elapsed_));
}

bool InertialModel::has_readings() const {
  const double middle = time_ - assumed_.clock_offset;
  if (log().empty() || log().between(middle - ImuMotion::fine_step, middle).missing > 0) return false;
  return log().between(middle - StartTuning::window, middle).acceleration.norm() * log().acceleration_unit() >
         InertialTuning::least_force;
}

/// Starts the filter at the present scan, if there are readings for that.
void InertialModel::anchor(const Pose3& T_map_sensor, const Vector3& velocity, double speed_sigma) {
  if (!has_readings()) return;
  InertialEstimate start = moving_start(log(), time_, T_map_sensor, assumed_, noise_, velocity, speed_sigma);
  count_tilt_anew(start);
  if (phase_ == Phase::adrift) {
    const double known = estimate().covariance.diagonal().segment<2>(Part::gravity_turn).maxCoeff();
    start.state.R_world_level = filter_.state().R_world_level;
    start.set_sigma(Part::gravity_turn, 2, std::sqrt(known) + InertialTuning::gravity_after_gap);
  }
  filter_ = InertialFilter(start);
  leveller_.restart(T_map_sensor.translation());
  trust_.forget_noise();
  corrections_ = 0;
  phase_ = Phase::following;
}

void InertialModel::start(const Pose3& T_map_sensor) {
  aligner_.clear();
  aligner_.add(time_, T_map_sensor);
  if (carries()) {
    InertialEstimate known = estimate();
    known.state.T_world_sensor = T_map_sensor;
    known.set_sigma(Part::position, 6, 0);
    filter_ = InertialFilter(known);
    return;
  }
  assumed_ = believed();
  phase_ = Phase::unstarted;
  anchor(T_map_sensor, Vector3::Zero(), InertialTuning::any_speed);
}

InertialState InertialModel::corrected_by(const Verdict& verdict) const {
  InertialFilter trial = filter_;
  take_match(trial, log(), verdict.T_target_source, verdict.covariance, elapsed_);
  return trial.state();
}

std::optional<InertialModel::Fused> InertialModel::correct(const OdometryStep& step,
                                                           const Prediction& plain) {
  using Tuning = InertialTuning;
  std::optional<Fused> fused;
  if (log().empty()) return fused;
  const Pose3& measured = step.T_world_sensor;
  if (phase_ == Phase::following) {
    judge(step, plain);
    fused = fuse(step, plain);
    if (!sane() || (trust_.rejects() && corrections_ > Tuning::patience)) give_up();
  }
  if (step.status == TrackStatus::tracking) align(measured);
  if (phase_ != Phase::following)
    anchor(measured, (measured.translation() - plain.previous.translation()) / plain.elapsed,
           step.status == TrackStatus::tracking ? Tuning::step_speed : Tuning::any_speed);
  return fused;
}

/// A saturation or a gap is known for what it is, and not held against the IMU.
void InertialModel::judge(const OdometryStep& step, const Prediction& plain) {
  const Pose3& measured = step.T_world_sensor;
  if (plain.informed && fault_ == ImuStatus::used)
    trust_.compare(miss_between(filter_.state().T_world_sensor, measured, voxel_size_),
                   miss_between(plain.pose, measured, voxel_size_), corrections_ > 1 ? turn_sigma_ : 0);
  trust_.learn(surprise_of(filter_, measured, step.covariance));
}

InertialModel::Fused InertialModel::fuse(const OdometryStep& step, const Prediction& plain) {
  take_match(filter_, log(), step.T_world_sensor, step.covariance, elapsed_);
  take_wheels();
  ++corrections_;
  open_steps_ = step.weak_directions.cols() > 0 ? open_steps_ + 1 : 0;
  Fused fused{filter_.state().T_world_sensor, sensor_velocity(filter_.state(), log()),
              settle_on_map(filter_, step, open_steps_)};
  fused.covariance *= 1 + PoseNoise::young_map * std::exp(-corrections_ / PoseNoise::young_scans);
  level();
  // What the two sensors disagree about may be the match's fault, as far as its own covariance goes.
  const Vector6 disputed = trust_.excess(noise_, elapsed_).head<6>().cwiseMin(step.covariance.diagonal());
  fused.covariance += levelled_ * levelled_.transpose() + Matrix6(disputed.asDiagonal());
  const double turned = (plain.previous.inverse() * step.T_world_sensor).angle();
  fused.covariance.diagonal().tail<3>().array() +=
      std::pow(PoseNoise::bent_sweep * turned, 2) + std::pow(PoseNoise::rough_sweep * turn_sigma_, 2);
  return fused;
}

/// A fault of the IMU looks like a tilt at first, so while there is one the tilt is counted anew.
void InertialModel::level() {
  if (!predicts() || !trust_.knows_gravity()) {
    InertialEstimate upright = estimate();
    count_tilt_anew(upright);
    filter_ = InertialFilter(upright);
    leveller_.recant();
    leveller_.restart(upright.state.T_world_sensor.translation());
  }
  levelled_ = leveller_.follow(estimate());
}

void InertialModel::give_up() {
  leveller_.recant();
  phase_ = Phase::unstarted;
}

void InertialModel::coast() {
  if (phase_ == Phase::following) take_wheels();
}

bool InertialModel::sane() const {
  const ImuCalibration& found = filter_.state().imu;
  return found.gyro_bias.norm() < InertialTuning::most_gyro_bias &&
         found.accelerometer_bias.norm() < InertialTuning::most_accelerometer_bias &&
         std::abs(found.clock_offset - first_offset_) < 2 * AlignmentTuning::widest_offset;
}

void InertialModel::take_wheels() {
  constexpr double window = InertialTuning::wheel_window;
  if (const std::optional<Pose3> rolled = logs_->wheels.motion(time_ - window / 2, time_ + window / 2))
    correct_speed(filter_, log(), rolled->log()[0] / window, T_base_sensor_ * T_level_sensor_.inverse());
}

/// Another calibration starts another filter, with a clean record.
void InertialModel::align(const Pose3& T_map_sensor) {
  aligner_.add(time_, T_map_sensor);
  ImuCalibration imu = believed();
  const double turned = imu.T_sensor_imu.quaternion().angularDistance(assumed_.T_sensor_imu.quaternion());
  const bool replaced = aligner_.improve(imu, log(), trust_.troubled() || phase_ == Phase::unstarted) ||
                        turned > InertialTuning::filter_reach;
  assumed_.rotation_sigma = imu.rotation_sigma;
  if (!replaced) return;
  assumed_ = {.T_sensor_imu = {imu.T_sensor_imu.quaternion(), assumed_.T_sensor_imu.translation()},
              .rotation_sigma = imu.rotation_sigma,
              .clock_offset = imu.clock_offset,
              .offset_sigma = assumed_.offset_sigma > 0 ? ImuCalibration{}.offset_sigma : 0,
              .turn_rate_unit = imu.turn_rate_unit};
  give_up();
  trust_ = ImuTrust();
}

bool InertialModel::carries() const {
  if (!knows_velocity()) return false;
  const auto& covariance = estimate().covariance;
  return widest_sigma(covariance.block<3, 3>(Part::position, Part::position)) <
             InertialTuning::widest_carry * std::max(voxel_size_, Scales::road_voxel / 2) &&
         widest_sigma(covariance.block<3, 3>(Part::attitude, Part::attitude)) <
             InertialTuning::widest_carry_turn;
}

bool InertialModel::foresaw_turn(const Verdict& verdict) const {
  return !is_jolt(surprise_of(filter_, verdict.T_target_source, verdict.covariance).tail<3>());
}

bool InertialModel::doubts(const Verdict& verdict) const {
  if (corrections_ < (rough() ? InertialTuning::probation : 1) || !verdict.converged()) return true;
  const double miss = miss_between(filter_.state().T_world_sensor, verdict.T_target_source, voxel_size_);
  return verdict.searched && (fault_ != ImuStatus::used || miss > InertialTuning::doubtful_miss);
}

Prediction InertialModel::prediction(Prediction plain) const {
  plain.pose = filter_.state().T_world_sensor;
  plain.covariance = estimate().pose_covariance();
  plain.spread = plain.covariance->diagonal().cwiseSqrt() + MotionModel::narrowest_spread();
  plain.informed = plain.informed || corrections_ > 0;
  return plain;
}

void InertialModel::assume_offset(double offset, double first_time, const Pose3& T_map_first) {
  assumed_.clock_offset = offset;
  const double time = std::exchange(time_, first_time);
  phase_ = Phase::unstarted;
  anchor(T_map_first, Vector3::Zero(), InertialTuning::any_speed);
  time_ = time;
  phase_ = Phase::following;
  advance();
}

/// The filter's, with its standard deviations.
ImuCalibration InertialModel::calibration() const {
  if (phase_ != Phase::following) return assumed_;
  ImuCalibration imu = filter_.state().imu;
  const auto& covariance = estimate().covariance;
  imu.offset_sigma = std::sqrt(covariance(Part::clock_offset, Part::clock_offset));
  imu.rotation_sigma = assumed_.rotation_sigma;
  return imu;
}

ImuUse InertialModel::use() const {
  ImuUse use{fault_ == ImuStatus::used && !predicts() ? ImuStatus::rejected : fault_, calibration()};
  use.levelling = levelled_;
  if (!predicts() || !trust_.knows_gravity()) return use;
  use.up = filter_.state().T_world_sensor.quaternion().conjugate() * filter_.state().up();
  use.up_sigma = std::sqrt(estimate().covariance.diagonal().segment<2>(Part::gravity_turn).maxCoeff());
  return use;
}

}  // namespace wayscan::detail
