#include "wayscan/pipeline/odometry.hpp"

#include <exception>

#include "pipeline/level_frame.hpp"
#include "pipeline/odometry/tracker.hpp"
#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan {

class Odometry::State {
 public:
  explicit State(const OdometryOptions& options)
      : options_(options),
        preparer_(options.scan, options.remove_small_objects.value_or(options.method == OdometryMethod::srom),
                  match_points),
        tracker_(options),
        calibration_(options.scan.calibrate_elevation.value_or(options.scan.elevation_offset == 0),
                     options.scan.deskew && !options.scan.spin) {}

  OdometryStep add(const Scan& scan, const std::optional<Pose3>& guess) {
    detail::require(!guess || guess->matrix().allFinite(), "the guess must be finite");
    const detail::Stopwatch stopwatch;
    options_.threads.both([&] { preparer_.prepare(scan, learnt_, prepared_); },
                          [&] { tracker_.method().catch_up(); });
    learnt_ = calibration_.correction();
    OdometryStep step = track(prepared_, guess);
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
      options_.threads.both([&] { done(current.scan, track(current.prepared, std::nullopt)); },
                            [&] { fill(next); });
    }
    if (failure) std::rethrow_exception(failure);
  }

  PointCloud local_map() { return transformed(tracker_.method().map(), T_level_sensor_.inverse()); }

 private:
  static constexpr std::size_t match_points = 1700;

  OdometryStep track(const detail::PreparedScan& scan, std::optional<Pose3> guess) {
    const detail::Stopwatch stopwatch;
    T_level_sensor_ = detail::levelling(scan.calibration.up);
    if (guess) guess = T_level_sensor_ * *guess * T_level_sensor_.inverse();
    OdometryStep step = tracker_.track(scan, guess);
    if (step.status == TrackStatus::lost) {
      try_new_track(scan, guess, step);
    } else {
      spare_running_ = false;
    }
    if (T_level_sensor_.angle() > 0) {  // trackers level the world as they do the sensor
      step = detail::remounted(step, T_level_sensor_.inverse());
      step.T_world_sensor = T_level_sensor_.inverse() * step.T_world_sensor;
    }
    calibrate(scan, step);
    // A step from a pose that was only predicted is not measured either.
    if (last_lost_) step.covariance = Matrix6::Identity() * unknown_variance;
    last_lost_ = step.status == TrackStatus::lost;
    step.time = scan.time;
    step.T_previous_sensor = std::exchange(pose_, step.T_world_sensor).inverse() * step.T_world_sensor;
    step.voxel_size = scan.voxel_size;
    step.after_gap = scan.tick.gap;
    step.calibration = scan.calibration;
    step.processing_time = scan.processing_time + stopwatch.seconds();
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

  /// Lost scans are matched among themselves. If that works for a while and the old map is still not found
  /// again, the sensor has left it, and the new track takes over from the predicted pose.
  void try_new_track(const detail::PreparedScan& scan, const std::optional<Pose3>& guess,
                     OdometryStep& step) {
    if (!spare_) spare_ = std::make_unique<detail::Tracker>(options_);
    if (spare_running_) {
      const OdometryStep other = spare_->track(scan, guess);
      if (other.status != TrackStatus::lost) {
        if (spare_->matched() < std::min<std::size_t>(tracker_.matched() + 1, 5)) return;
        std::swap(tracker_, *spare_);
        step = other;
        spare_running_ = false;
        return;
      }
    }
    spare_->restart(step.T_world_sensor, step.velocity);
    spare_running_ = spare_->track(scan, guess).status != TrackStatus::lost;
  }

  OdometryOptions options_;
  detail::ScanPreparer preparer_;
  detail::PreparedScan prepared_;
  detail::Tracker tracker_;
  detail::SelfCalibration calibration_;
  // It lags a scan behind the calibration, as `run` prepares a scan before the last one is tracked.
  detail::BeamCorrection learnt_;
  Pose3 T_level_sensor_;
  std::unique_ptr<detail::Tracker> spare_;
  bool spare_running_ = false;
  bool last_lost_ = false;
  Pose3 pose_;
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
  if (const Pose3 level = detail::levelling(step.calibration.up); level.angle() > 0)
    step.T_world_sensor = level * step.T_world_sensor;
  return step;
}

PointCloud Odometry::local_map() { return state_->local_map(); }

}  // namespace wayscan
