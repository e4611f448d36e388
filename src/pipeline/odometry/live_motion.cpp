#include "pipeline/odometry/live_motion.hpp"

#include "wayscan/inertial/propagation.hpp"

namespace wayscan::detail {
namespace {

struct LiveTuning {
  static constexpr double memory = 1;         // s of readings before the last scan, for a look back
  static constexpr double fresh = 0.5;        // s from the last scan; by then the next is overdue
  static constexpr double horizon = 10;       // s; no IMU carries a pose for longer, and it bounds the time
  static constexpr double longest_gap = 0.1;  // s without readings; after more, constant velocity does better
  static constexpr double widest_sigma = 1;   // m, of a position that is not lost
};

}  // namespace

void LiveMotion::add(const ImuReading& reading) {
  const std::scoped_lock lock(mutex_);
  new_.imu.push_back(reading);
  logs_.imu.add(reading);
}

void LiveMotion::add(const WheelReading& reading) {
  const std::scoped_lock lock(mutex_);
  new_.wheels.push_back(reading);
  logs_.wheels.add(reading);
}

void LiveMotion::take_new(MotionReadings& readings) {
  readings.imu.clear();
  readings.wheels.clear();
  const std::scoped_lock lock(mutex_);
  std::swap(readings, new_);
}

void LiveMotion::publish(const std::optional<Latest>& latest) {
  const std::scoped_lock lock(mutex_);
  latest_ = latest;
  first_match_.reset();
  if (latest) logs_.forget_before(latest->time - LiveTuning::memory, latest->imu_offset);
}

void LiveMotion::leave_first_match(double time, const Pose3& pose) {
  const std::scoped_lock lock(mutex_);
  if (!first_match_) first_match_ = {time, pose};
}

void LiveMotion::move_world(const Pose3& T_world_start) {
  const std::scoped_lock lock(mutex_);
  T_world_start_ = T_world_start;
}

Pose3 LiveMotion::world() const {
  const std::scoped_lock lock(mutex_);
  return T_world_start_;
}

PosePrediction LiveMotion::predict(double time) const {
  require(std::isfinite(time), "the time of a prediction must be finite");
  const std::scoped_lock lock(mutex_);
  if (!latest_) return {.time = time, .pose = T_world_start_ * T_base_sensor_.inverse()};
  PosePrediction result = of_frame(*latest_, time, T_base_sensor_);
  result.pose = T_world_start_ * result.pose;
  if (std::abs(time - latest_->time) > LiveTuning::fresh)
    result.status = std::max(result.status, TrackStatus::coasting);
  if (!(result.covariance.diagonal().head<3>().maxCoeff() < std::pow(LiveTuning::widest_sigma, 2)))
    result.status = TrackStatus::lost;
  return result;
}

PosePrediction LiveMotion::carry_sensor(double time) const {
  const std::scoped_lock lock(mutex_);
  PosePrediction result =
      latest_ ? of_frame(*latest_, time, {}) : PosePrediction{time, TrackStatus::coasting};
  if (first_match_ && first_match_->first == time) result.pose = first_match_->second;
  return result;
}

/// The two models give the level frame's motion since the last scan, which is then moved to the frame.
PosePrediction LiveMotion::of_frame(const Latest& latest, double time, const Pose3& T_frame_sensor) const {
  const std::optional<PosePrediction> inertial = by_imu(latest, time);
  PosePrediction result = inertial ? *inertial : by_velocity(latest, time);
  const Pose3 T_frame_level = T_frame_sensor * latest.T_level_sensor.inverse();
  result.status = latest.status;
  result.pose = latest.T_start_level * result.pose * T_frame_level.inverse();
  result.velocity = product<6, 6, 1>(T_frame_level.adjoint(), result.velocity);
  result.covariance = congruent<6>(T_frame_level.adjoint(), result.covariance);
  return result;
}

std::optional<PosePrediction> LiveMotion::by_imu(const Latest& latest, double time) const {
  if (!latest.inertial || std::abs(time - latest.time) > LiveTuning::horizon) return std::nullopt;
  const auto& [state, covariance] = *latest.inertial;
  if (time != state.time &&
      logs_.imu.between(state.time - latest.imu_offset, time - latest.imu_offset).missing >
          LiveTuning::longest_gap)
    return std::nullopt;
  const InertialStep step = propagate(state, logs_.imu, time, noise_);
  const Matrix<6, InertialState::size> rows = step.jacobian.topRows<6>();
  const Matrix6 in_world =
      rows.lazyProduct(covariance).eval().lazyProduct(rows.transpose()) + step.noise.topLeftCorner<6, 6>();
  return PosePrediction{
      .time = time,
      .pose = state.T_world_sensor.inverse() * step.state.T_world_sensor,
      .velocity = sensor_velocity(step.state, logs_.imu),
      .covariance = congruent<6>(to_world_axes(step.state.T_world_sensor.inverse()), in_world)};
}

/// By the wheels, where they cover the time.
PosePrediction LiveMotion::by_velocity(const Latest& latest, double time) const {
  const double elapsed = time - latest.time;
  Vector6 velocity = latest.motion.velocity();
  Pose3 moved = Pose3::exp(velocity * elapsed);
  const Pose3 T_base_level = T_base_sensor_ * latest.T_level_sensor.inverse();
  const auto rolled = [&](double from) {
    const std::optional<Pose3> motion = logs_.wheels.motion(from, time);
    return motion ? std::optional(T_base_level.inverse() * *motion * T_base_level) : motion;
  };
  constexpr double moment = 1e-3;  // s, within one reading
  const std::optional<Pose3> by_wheels = rolled(latest.time);
  if (const std::optional<Pose3> last = rolled(time - moment); by_wheels && last) {
    moved = *by_wheels;
    velocity = last->log() / moment;
  }
  const Vector6 spread = MotionModel(latest.motion).predict(std::abs(elapsed), by_wheels).spread;
  return {.time = time, .pose = moved, .velocity = velocity, .covariance = spread.cwiseAbs2().asDiagonal()};
}

}  // namespace wayscan::detail
