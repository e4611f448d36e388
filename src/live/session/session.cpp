#include "live/session/session.hpp"

#include "io/malformed.hpp"
#include "wayscan/core/detail/sweep_time.hpp"
#include "wayscan/core/detail/symmetric.hpp"

namespace wayscan::detail::live {
namespace {

struct SessionTuning {
  static constexpr int patience =
      20;  // scans, before another clock is reported; a bag that loops passes for one

  // All in s.
  /// For readings up to a sweep's end. A bag's player sends them after a scan that is stamped at its start.
  static constexpr double imu_patience = 0.15;
  static constexpr double imu_silence = 0.25;  // after which it is not waited for
  static constexpr double same_clock = 1;      // at most between the latest stamps of the IMU and the scans
  static constexpr double horizon = 10;        // from the last scan, up to which the IMU may carry the pose
};

}  // namespace

Session::Session(Rig& rig, LiveTracker& tracker, const OdometryOptions& options, const Outputs& outputs,
                 PoseFiles* files, Notify notify)
    : rig_(rig),
      tracker_(tracker),
      outputs_(outputs),
      files_(files),
      notify_(std::move(notify)),
      display_(tracker, options.scan, outputs),
      imu_offset_(options.imu.calibration.clock_offset) {}

Session::~Session() { rig_.close(); }

void Session::start() {
  running_ = std::async(std::launch::async, [this] {
    while (const std::optional<LiveScan> next = rig_.next()) follow(*next);
  });
}

bool Session::failed() const {
  return running_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

void Session::stop() {
  rig_.close();
  running_.get();
}

Tally Session::tally() const {
  const std::scoped_lock lock(mutex_);
  return tally_;
}

void Session::add_imu(const ImuReading& reading) {
  tracker_.add_imu(reading);
  const std::scoped_lock lock(mutex_);
  const double before = std::exchange(imu_time_, reading.time + imu_offset_);
  imu_arrival_ = steady_now();
  imu_came_.notify_all();
  const double ahead = imu_time_ - scan_time_;
  const bool steady =
      imu_time_ - before < SessionTuning::imu_silence;  // one wild stamp would hold up all poses
  const bool helps = steady && tally_.imu != ImuStatus::absent && tally_.imu != ImuStatus::silent;
  if (!caught_up_ || !helps || !(imu_time_ > published_time_ && ahead < SessionTuning::horizon)) return;
  const PosePrediction base = tracker_.predict(imu_time_);
  if (base.status != TrackStatus::lost || ahead < SessionTuning::same_clock)
    publish(base, tracker_.on_map(base));
}

void Session::await_imu(const LiveScan& next) {
  std::unique_lock lock(mutex_);
  if (steady_now() > imu_arrival_ + SessionTuning::imu_silence) return;
  const SweepSpan span = sweep_span(next.scan->cloud);
  const double end = next.scan->time + pose_delay(next.scan->cloud, span) + span.length / 2;
  const bool same_clock = std::abs(end - imu_time_) < SessionTuning::same_clock + steady_now() - next.arrival;
  strange_imu_ = same_clock ? 0 : strange_imu_ + 1;
  if (strange_imu_ == SessionTuning::patience)
    tell(
        notify_,
        "the IMU's stamps are on another clock than the scans', so it cannot help; try --clock-offset {:.1f}",
        end - imu_time_ + imu_offset_);
  if (same_clock)
    imu_came_.wait_until(lock, steady_instant(next.arrival + SessionTuning::imu_patience),
                         [&] { return imu_time_ >= end; });
}

void Session::publish(const PosePrediction& base, const std::optional<PosePrediction>& on_map) {
  PosePrediction in_odom = odom_.next(base);
  if (base.status == TrackStatus::lost) in_odom.covariance = Matrix6::Identity() * unknown_variance;
  const bool placed = on_map && on_map->status != TrackStatus::lost;
  outputs_.pose(in_odom, twist_covariance_, placed ? on_map : std::nullopt);
  published_time_ = base.time;
}

/// A lost step may have followed the wheels, which the tracker's velocity then knows nothing of.
PosePrediction Session::base_at(const OdometryStep& step, double elapsed) const {
  const Matrix6 to_base = step.T_base_sensor.adjoint();
  const Vector6 velocity = step.status == TrackStatus::lost
                               ? Vector6(to_base * step.T_previous_sensor.log() / elapsed)
                               : tracker_.predict(step.pose_time()).velocity;
  return {step.pose_time(), step.status, step.base_pose(), velocity, congruent<6>(to_base, step.covariance)};
}

void Session::follow(const LiveScan& next) {
  await_imu(next);
  const OdometryStep step = tracker_.add(next.scan);
  const double elapsed = clock_.advance(step.time).elapsed;
  const PosePrediction base = base_at(step, elapsed);
  const std::optional<PosePrediction> on_map = tracker_.on_map(base);

  std::unique_lock lock(mutex_);
  const std::size_t index = tally_.scans();
  twist_covariance_ = index == 0 || step.status == TrackStatus::lost
                          ? Matrix6(Matrix6::Identity() * unknown_variance)
                          : Matrix6(base.covariance / (elapsed * elapsed));
  if (step.imu.status == ImuStatus::used) imu_offset_ = step.imu.calibration.clock_offset;
  // Stamps never go back, unless the scans' do: where the IMU has led past this scan, its next reading tells.
  const bool overtaken = published_time_ >= base.time && base.time > scan_time_;
  if (!overtaken) publish(base, on_map);
  scan_time_ = base.time;
  caught_up_ = !next.backlog;
  PosePrediction result = on_map.value_or(base);
  if (!on_map) result.pose = odom_.world() * base.pose;
  const double latency = steady_now() - next.arrival;
  tally_.add(result.status, step.imu.status);
  if (!next.backlog) tally_.add_latency(latency);
  lock.unlock();

  if (files_ != nullptr) files_->add(index, result, step, latency);
  if (result.status != TrackStatus::lost)
    display_.add(next.scan, step, {index, base.time, base.pose, result.pose});
}

}  // namespace wayscan::detail::live
