// A scan's way: ScanPreparer thins and levels it, RecoveringTracker and Tracker follow the sensor, a Method
// matches it, and for the default method PoseChooser weighs the poses that ICP finds.
#include "wayscan/pipeline/odometry.hpp"

#include <exception>

#include "pipeline/level_frame.hpp"
#include "pipeline/odometry/recovering_tracker.hpp"
#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan {

class Odometry::State {
 public:
  explicit State(const OdometryOptions& options)
      : options_(options),
        T_world_start_(options.T_base_sensor),
        threads_(options.threads),
        preparer_(options.scan, options.remove_small_objects.value_or(options.method == OdometryMethod::srom),
                  match_points),
        tracker_(options),
        calibration_(options.scan.calibrate_elevation.value_or(options.scan.elevation_offset == 0),
                     options.scan.deskew && !options.scan.spin) {}

  OdometryStep add(const Scan& scan, const std::optional<Pose3>& guess) {
    detail::require(!guess || guess->matrix().allFinite(), "the guess must be finite");
    const detail::Stopwatch stopwatch;
    threads_.both([&] { preparer_.prepare(scan, learnt_, prepared_); },
                  [&] { tracker_.method().catch_up(); });
    learnt_ = calibration_.correction();
    OdometryStep step = add_prepared(prepared_, guess);
    step.processing_time = stopwatch.seconds();
    return step;
  }

  void run(const std::function<bool(Scan&)>& read,
           const std::function<void(const Scan&, const OdometryStep&)>& done) {
    struct Slot {
      Scan scan;
      detail::PreparedScan prepared;
      bool filled = false;
    };
    std::exception_ptr failure;  // held back until the scan before it is done
    const auto fill = [&](Slot& slot) {
      try {
        slot.filled = read(slot.scan);
        if (slot.filled) preparer_.prepare(slot.scan, learnt_, slot.prepared);
      } catch (...) {
        slot.filled = false;
        failure = std::current_exception();
      }
    };
    Slot current;
    Slot next;
    for (fill(current); current.filled; std::swap(current, next)) {
      learnt_ = calibration_.correction();
      threads_.both([&] { done(current.scan, add_prepared(current.prepared, std::nullopt)); },
                    [&] { fill(next); });
    }
    if (failure) std::rethrow_exception(failure);
  }

  PointCloud local_map() {
    return transformed(tracker_.method().map(), T_world_start_ * T_level_sensor_.inverse());
  }

  void set_pose(const Pose3& T_world_base) {
    detail::require(T_world_base.matrix().allFinite(), "the pose must be finite");
    T_world_start_ = T_world_base * options_.T_base_sensor * previous_.T_world_sensor.inverse();
  }

  void reset() { *this = State(options_); }

 private:
  /// Per scan: more are steadier, and ICP's time grows with them.
  static constexpr std::size_t match_points = 1700;

  OdometryStep add_prepared(const detail::PreparedScan& scan, const std::optional<Pose3>& guess) {
    const detail::Stopwatch stopwatch;
    T_level_sensor_ = detail::levelling(scan.calibration.up);
    OdometryStep step = in_sensor_frame(tracker_.follow(scan, in_level_frame(guess)));
    calibrate(scan, step);
    link_to_previous(step);
    step.T_world_sensor = T_world_start_ * step.T_world_sensor;
    step.T_base_sensor = options_.T_base_sensor;
    step.processing_time = scan.processing_time + stopwatch.seconds();
    return step;
  }

  [[nodiscard]] std::optional<Pose3> in_level_frame(const std::optional<Pose3>& motion) const {
    if (!motion) return std::nullopt;
    return T_level_sensor_ * *motion * T_level_sensor_.inverse();
  }

  /// Trackers level the world as they do the sensor, so both are turned back.
  [[nodiscard]] OdometryStep in_sensor_frame(OdometryStep step) const {
    if (T_level_sensor_.angle() == 0) return step;
    step = detail::remounted(step, T_level_sensor_.inverse());
    step.T_world_sensor = T_level_sensor_.inverse() * step.T_world_sensor;
    return step;
  }

  void calibrate(const detail::PreparedScan& scan, const OdometryStep& step) {
    if (step.status != TrackStatus::tracking) return calibration_.interrupt();
    const bool plain = scan.shape == detail::ScanShape::solid && scan.part == detail::SweepPart::whole;
    if (!plain || tracker_.matched() == 0 || !calibration_.wants(step.T_world_sensor)) return;
    PointCloud cloud = transformed(scan.dense, T_level_sensor_.inverse());
    deskew(cloud, step.velocity);
    // Own times leave no skew that a velocity could explain.
    calibration_.add({std::move(cloud),
                      step.T_world_sensor,
                      scan.own_times ? Vector6::Zero() : step.velocity,
                      {scan.calibration.elevation_offset, scan.calibration.spin},
                      scan.voxel_size});
  }

  void link_to_previous(OdometryStep& step) {
    step.T_previous_sensor = previous_.T_world_sensor.inverse() * step.T_world_sensor;
    // A step from a pose that was only predicted is not measured either.
    if (previous_.status == TrackStatus::lost) step.covariance = Matrix6::Identity() * unknown_variance;
    previous_ = step;
  }

  OdometryOptions options_;
  Pose3 T_world_start_;  // of the sensor at the first scan
  Threads threads_;
  detail::ScanPreparer preparer_;
  detail::PreparedScan prepared_;
  detail::RecoveringTracker tracker_;
  detail::SelfCalibration calibration_;
  // It lags a scan behind the calibration, as `run` prepares a scan before the last one is tracked.
  detail::BeamCorrection learnt_;
  Pose3 T_level_sensor_;
  OdometryStep previous_{.status = TrackStatus::tracking};  // at first, the world's origin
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

OdometryStep in_level_world(OdometryStep step) {
  const Pose3 level = detail::levelling(step.T_base_sensor.quaternion() * step.calibration.up);
  if (level.angle() > 0) step.T_world_sensor = level * step.T_world_sensor;
  return step;
}

void Odometry::set_pose(const Pose3& T_world_base) { state_->set_pose(T_world_base); }
void Odometry::reset() { state_->reset(); }
PointCloud Odometry::local_map() { return state_->local_map(); }

}  // namespace wayscan
