// A scan's way: ScanPreparer thins and levels it, and ScanFollower passes it to RecoveringTracker and
// Tracker. There AidedMethod lends the IMU's help, a Method matches it, and PoseChooser weighs what ICP
// finds.
#include "wayscan/pipeline/odometry.hpp"

#include <exception>

#include "pipeline/given_steps.hpp"
#include "pipeline/odometry/hurried_follower.hpp"
#include "wayscan/cloud/detail/up_direction.hpp"
#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan {
namespace {

OdometryOptions completed(OdometryOptions options) {
  using detail::require;
  const auto& [imu, noise] = options.imu;
  require(options.deadline >= 0, "the deadline must not be negative");
  require(options.T_base_sensor.matrix().allFinite(), "the sensor's extrinsic must be finite");
  require(imu.T_sensor_imu.matrix().allFinite() && std::isfinite(imu.clock_offset) &&
              (imu.gyro_bias + imu.accelerometer_bias + imu.gyro_scale).allFinite(),
          "the IMU's calibration must be finite");
  require(imu.rotation_sigma >= 0 && imu.offset_sigma >= 0 && std::isfinite(imu.offset_sigma),
          "the standard deviations of the IMU's calibration must not be negative");
  detail::require_positive(imu.turn_rate_unit, "the unit of the IMU's turn rate");
  for (const double sigma : {noise.gyro, noise.accelerometer, noise.gyro_walk, noise.accelerometer_walk,
                             noise.gyro_bias, noise.accelerometer_bias, noise.gyro_scale, noise.distortion})
    detail::require_positive(sigma, "the IMU's noise");
  if (!options.scan.up && options.T_base_sensor.angle() > 0)
    options.scan.up = options.T_base_sensor.rotation().row(2);
  return options;
}

}  // namespace

class Odometry::State {
 public:
  explicit State(const OdometryOptions& options) : live(options), options_(completed(options)) { reset(); }

  OdometryStep add(const Scan& scan, const std::optional<Pose3>& guess) {
    detail::require(!guess || guess->matrix().allFinite(), "the guess must be finite");
    const detail::Stopwatch stopwatch;
    options_.threads.both([&] { prepare(scan, guess, ready_); },
                          [&] {
                            if (!track_->hurried) track_->follower.catch_up();
                          });
    track_->applied = track_->learnt;
    ready_.prepared.processing_time = stopwatch.seconds();
    return add_ready(ready_);
  }

  void run(const std::function<bool(Scan&)>& read,
           const std::function<void(const Scan&, const OdometryStep&)>& done) {
    struct Slot {
      Scan scan;
      detail::ReadyScan ready;
      bool filled = false;
    };
    std::exception_ptr failure;  // held back until the scan before it is done
    const auto fill = [&](Slot& slot) {
      try {
        slot.filled = read(slot.scan);
        if (slot.filled) prepare(slot.scan, std::nullopt, slot.ready);
      } catch (...) {
        slot.filled = false;
        failure = std::current_exception();
      }
    };
    Slot current;
    Slot next;
    for (fill(current); current.filled; std::swap(current, next)) {
      track_->applied = track_->learnt;
      options_.threads.both([&] { done(current.scan, add_ready(current.ready)); }, [&] { fill(next); });
    }
    if (failure) std::rethrow_exception(failure);
  }

  bool wait(double seconds) { return !track_->hurried || track_->hurried->wait(seconds); }

  PointCloud local_map() {
    wait(std::numeric_limits<double>::infinity());
    return transformed(track_->follower.local_map(), live.world());
  }

  void set_pose(const Pose3& T_world_base) {
    detail::require(T_world_base.matrix().allFinite(), "the pose must be finite");
    live.move_world(T_world_base * options_.T_base_sensor * track_->previous.T_world_sensor.inverse());
  }

  void reset() {
    track_.reset();
    live.publish(std::nullopt);
    live.move_world(options_.T_base_sensor);
    track_ = std::make_unique<Track>(options_, logs_, live);
  }

  detail::LiveMotion live;

 private:
  /// All that a reset forgets.
  struct Track {
    /// Per scan: more are steadier, and ICP's time grows with them.
    static constexpr std::size_t match_points = 1700;

    Track(const OdometryOptions& options, detail::MotionLogs& logs, detail::LiveMotion& live)
        : preparer(options.scan,
                   options.remove_small_objects.value_or(options.method == OdometryMethod::srom),
                   match_points),
          follower(options, logs, live) {
      if (options.deadline > 0) hurried.emplace(follower);
    }

    detail::ScanPreparer preparer;
    detail::ScanFollower follower;
    std::optional<detail::HurriedFollower> hurried{};
    detail::BeamCorrection learnt{};
    /// It lags a scan behind, as `run` prepares a scan before the last one is tracked.
    detail::BeamCorrection applied{};
    /// From the sensor's first pose, and at first that itself.
    OdometryStep previous{.status = TrackStatus::tracking, .match = MatchStatus::converged};
  };

  /// The readings are taken here, so that those of the next scan cannot change a result by coming early.
  void prepare(const Scan& scan, const std::optional<Pose3>& guess, detail::ReadyScan& ready) {
    track_->preparer.prepare(scan, track_->applied, ready.prepared);
    live.take_new(ready.readings);
    ready.guess = guess;
  }

  OdometryStep add_ready(detail::ReadyScan& ready) {
    const detail::Stopwatch stopwatch;
    const double spent = ready.prepared.processing_time;
    OdometryStep step = track_->hurried ? follow_in_time(ready) : track_->follower.follow(ready);
    if (!track_->hurried) track_->learnt = track_->follower.correction();
    link_to_previous(step);
    step.T_world_sensor = live.world() * step.T_world_sensor;
    step.T_base_sensor = options_.T_base_sensor;
    step.processing_time = spent + stopwatch.seconds();
    return step;
  }

  /// A scan that misses the deadline gets the pose of its first match if that fits, or else the predicted
  /// one.
  OdometryStep follow_in_time(detail::ReadyScan& ready) {
    OdometryStep late = detail::step_of(ready.prepared, MatchStatus::not_converged);
    if (auto result = track_->hurried->follow(ready, options_.deadline - ready.prepared.processing_time)) {
      ready = std::move(result->spent);
      track_->learnt = result->correction;
      if (detail::missed_deadline(track_->previous)) review_stopgap(result->before, result->step);
      return std::move(result->step);
    }
    const PosePrediction predicted = live.carry_sensor(late.pose_time());
    late.status = std::max(predicted.status, TrackStatus::coasting);
    late.T_world_sensor = predicted.pose;
    late.covariance = predicted.covariance;
    late.velocity = predicted.velocity;
    late.imu = {track_->previous.imu.status, track_->previous.imu.calibration};
    return late;
  }

  /// The step from a stopgap pose is off by as much as that has proved to be, and is measured if that is
  /// little.
  void review_stopgap(const Pose3& proved, OdometryStep& step) {
    constexpr double harmless_miss = 0.1;  // voxels, about what a tracking step may be off
    OdometryStep& stopgap = track_->previous;
    if (detail::miss_between(stopgap.T_world_sensor, proved, step.voxel_size) > harmless_miss) return;
    const Vector6 error = (step.T_world_sensor.inverse() * proved).adjoint() *
                          (proved.inverse() * stopgap.T_world_sensor).log();
    step.covariance += error * error.transpose();
    stopgap.match = MatchStatus::converged;
  }

  /// A step from a pose that was only predicted is not measured either.
  void link_to_previous(OdometryStep& step) {
    OdometryStep& previous = track_->previous;
    step.T_previous_sensor = previous.T_world_sensor.inverse() * step.T_world_sensor;
    if (previous.status == TrackStatus::lost) {
      step.covariance = Matrix6::Identity() * unknown_variance;
    } else if (previous.match != MatchStatus::converged && step.match == MatchStatus::converged) {
      step.covariance +=
          detail::congruent<6>(step.T_previous_sensor.inverse().adjoint(), previous.covariance);
      step.status = TrackStatus::coasting;
    }
    previous = step;
  }

  OdometryOptions options_;
  detail::MotionLogs logs_;
  detail::ReadyScan ready_;
  std::unique_ptr<Track> track_;
};

Odometry::Odometry(const OdometryOptions& options) : state_(std::make_unique<State>(options)) {}
Odometry::Odometry(Odometry&&) noexcept = default;
Odometry& Odometry::operator=(Odometry&&) noexcept = default;
Odometry::~Odometry() = default;

OdometryStep Odometry::add(const Scan& scan, const std::optional<Pose3>& guess) {
  return state_->add(scan, guess);
}

void Odometry::run(const std::function<bool(Scan&)>& read,
                   const std::function<void(const Scan&, const OdometryStep&)>& done) {
  state_->run(read, done);
}

void Odometry::add_imu(const ImuReading& reading) { state_->live.add(reading); }
void Odometry::add_wheels(const WheelReading& reading) { state_->live.add(reading); }
PosePrediction Odometry::predict(double time) const { return state_->live.predict(time); }
bool Odometry::wait(double seconds) { return state_->wait(seconds); }
void Odometry::set_pose(const Pose3& T_world_base) { state_->set_pose(T_world_base); }
void Odometry::reset() { state_->reset(); }
PointCloud Odometry::local_map() { return state_->local_map(); }

OdometryStep in_level_world(OdometryStep step) {
  const Pose3 level = detail::levelling(step.T_base_sensor.quaternion() * step.calibration.up);
  if (level.angle() > 0) step.T_world_sensor = level * step.T_world_sensor;
  return step;
}

}  // namespace wayscan
