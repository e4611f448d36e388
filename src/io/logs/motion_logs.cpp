#include "io/logs/motion_logs.hpp"

#include "io/malformed.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/pose2.hpp"

namespace wayscan::detail {
namespace {

constexpr double frozen_angle = 1e-7;  // rad; no estimate of an orientation is so still

/// s; none passes while the clock is set.
double time_between(double before, double after) { return clock_jumped(before, after) ? 0 : after - before; }

/// The farthest that the gyro turns from its start, in rad.
double gyro_turn(std::span<const ImuReading> log) {
  Vector3 sum = Vector3::Zero();
  double farthest = 0;
  for (std::size_t i = 1; i < log.size(); ++i) {
    if (log[i].turn_rate.allFinite()) sum += log[i].turn_rate * time_between(log[i - 1].time, log[i].time);
    farthest = std::max(farthest, sum.norm());
  }
  return farthest;
}

/// Whether the specific force, turned into the world, mostly fails to point up. Over a while, its mean leans
/// only by as much as the velocity changed.
bool contradicts_gravity(std::span<const ImuReading> log) {
  constexpr double gravity = 9.81;           // m/s^2
  constexpr double gravity_tolerance = 0.3;  // of it; beyond this, a driver has taken gravity off
  constexpr double window = 30;              // s
  constexpr double speed_change = 20;        // m/s, at most, in most windows
  constexpr double sensor_error = radians(3);
  std::vector<double> excesses;  // rad
  Vector3 sum = Vector3::Zero();
  double count = 0;
  double elapsed = 0;
  for (std::size_t i = 0; i < log.size(); ++i) {
    if (log[i].acceleration.allFinite()) {
      sum += *log[i].orientation * log[i].acceleration;
      ++count;
    }
    if (i > 0) elapsed += time_between(log[i - 1].time, log[i].time);
    if (elapsed < window && i + 1 < log.size()) continue;
    if (std::abs(sum.norm() / count / gravity - 1) < gravity_tolerance)
      excesses.push_back(std::atan2(sum.head<2>().norm(), sum.z()) -
                         std::atan2(speed_change, gravity * elapsed));
    sum.setZero();
    count = elapsed = 0;
  }
  return !excesses.empty() && quantile(std::span(excesses), 0.5) > sensor_error;
}

/// Why the orientations cannot be true. It is empty if they can.
std::string_view orientation_fault(std::span<const ImuMessage> messages) {
  constexpr double clear_turn = radians(3);
  std::vector<ImuReading> log;
  for (const ImuMessage& message : messages) {
    if (message.reading.orientation) log.push_back(message.reading);
  }
  const auto stays_at = [&](const Pose3::Quaternion& place) {
    return std::ranges::all_of(log, [&](const ImuReading& reading) {
      return reading.orientation->angularDistance(place) < frozen_angle;
    });
  };
  if (log.empty()) return {};
  if (stays_at(Pose3::Quaternion::Identity()) &&
      std::ranges::none_of(messages, &ImuMessage::has_orientation_covariance))
    return "was never set";
  if (stays_at(*log[0].orientation) && gyro_turn(log) > clear_turn)
    return "never changes while the gyro turns";
  return contradicts_gravity(log) ? "contradicts the accelerometer" : "";
}

/// In the odometry's world frame, from the poses to either side. It is NaN where no time passes.
Vector3 pose_velocity(std::span<const OdometryMessage> log, std::size_t i) {
  const std::size_t from = i > 0 && !clock_jumped(log[i - 1].time, log[i].time) ? i - 1 : i;
  const std::size_t to = i + 1 < log.size() && !clock_jumped(log[i].time, log[i + 1].time) ? i + 1 : i;
  const double elapsed = log[to].time - log[from].time;
  return (log[to].position - log[from].position) / (elapsed > 0 ? elapsed : not_measured);
}

/// Against the message's definition, some publishers give the velocity in the pose's frame.
bool has_twist_in_world(std::span<const OdometryMessage> log) {
  constexpr double clearly = 3;  // times the misfit
  double as_body = 0;
  double as_world = 0;
  for (std::size_t i = 0; i < log.size(); ++i) {
    const Vector3 moved = pose_velocity(log, i);
    if (!(moved + log[i].velocity).allFinite()) continue;
    as_body += (log[i].rotation * log[i].velocity - moved).norm();
    as_world += (log[i].velocity - moved).norm();
  }
  return as_body > clearly * as_world;
}

bool moves_sideways(std::span<const OdometryMessage> log) {
  constexpr double slip = 0.05;  // of the way; a wheeled vehicle has less
  double way = 0;
  double sideways = 0;
  for (std::size_t i = 1; i < log.size(); ++i) {
    const Vector3 step = log[i].rotation.conjugate() * (log[i].position - log[i - 1].position);
    way += step.norm();
    sideways += std::abs(step.y());
  }
  return sideways > slip * way;
}

/// At rest, the yaw stays as it was.
void follow_positions(std::span<const OdometryMessage> log, std::span<VehicleReading> readings) {
  double yaw = not_measured;
  for (std::size_t i = 0; i < log.size(); ++i) {
    const Vector3 velocity = pose_velocity(log, i);
    if (velocity.norm() > 0) yaw = std::atan2(velocity.y(), velocity.x());
    readings[i].speed = velocity.norm();
    readings[i].yaw = yaw;
  }
}

void integrate_turn_rate(std::span<const OdometryMessage> log, std::span<VehicleReading> readings) {
  for (std::size_t i = 1; i < log.size(); ++i) {
    const double turn =
        (log[i - 1].turn_rate + log[i].turn_rate) / 2 * time_between(log[i - 1].time, log[i].time);
    readings[i].yaw = wrap_angle(readings[i - 1].yaw + (std::isfinite(turn) ? turn : 0));
  }
}

}  // namespace

std::vector<ImuReading> believed_imu_readings(std::span<const ImuMessage> messages, const Notify& notify) {
  const std::string_view fault = orientation_fault(messages);
  if (!fault.empty()) tell(notify, "the IMU's orientation {}, so it is not used", fault);
  std::vector<ImuReading> log;
  for (const ImuMessage& message : messages) {
    log.push_back(message.reading);
    if (!fault.empty()) log.back().orientation.reset();
  }
  return log;
}

std::vector<VehicleReading> speed_and_yaw(std::span<const OdometryMessage> messages, const Notify& notify) {
  const auto any = [&](const auto& holds) { return std::ranges::any_of(messages, holds); };
  const bool moves =
      any([&](const auto& message) { return (message.position - messages[0].position).norm() > 0; });
  const bool turns = any([&](const auto& message) {
    return message.rotation.angularDistance(messages[0].rotation) > frozen_angle;
  });
  const bool from_pose = moves && !any([](const auto& message) { return message.velocity.norm() > 0; });
  const bool integrated = !turns && any([](const auto& message) { return std::abs(message.turn_rate) > 0; });
  const bool in_world = moves && !from_pose && !integrated && has_twist_in_world(messages);
  if (from_pose) tell(notify, "the odometry's velocity was never set, so the speed is taken from its poses");
  if (integrated)
    tell(notify, "the odometry's orientation never changes, so the yaw is summed from its turn rate");
  if (in_world) tell(notify, "the odometry's velocity is taken as in its world frame, as its poses show");

  std::vector<VehicleReading> log;
  for (std::size_t i = 0; i < messages.size(); ++i) {
    const OdometryMessage& message = messages[i];
    const Vector3 velocity = from_pose ? pose_velocity(messages, i) : message.velocity;
    const Vector3 forward = message.rotation * Vector3::UnitX();
    VehicleReading& reading = log.emplace_back(
        VehicleReading{message.time, velocity.x(), not_measured, std::atan2(forward.y(), forward.x())});
    if (from_pose || in_world) reading.speed = integrated ? velocity.norm() : velocity.dot(forward);
  }
  if (integrated) integrate_turn_rate(messages, log);
  if (!turns && !integrated && moves_sideways(messages)) {
    tell(notify,
         "the odometry has neither an orientation nor a turn rate, so it is taken to face the way it moves");
    follow_positions(messages, log);
  }
  return log;
}

}  // namespace wayscan::detail
