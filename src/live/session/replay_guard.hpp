#pragma once

#include <atomic>
#include <unordered_map>

#include "io/malformed.hpp"
#include "live/session/tracker.hpp"
#include "pipeline/localization/map_anchor.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail::live {

/// Closes a map when a bag or a simulation starts over, as the same streets would be drawn again somewhere
/// else. Odometry goes on, and a scan that is in the map gets its pose there. A clock that was only set back
/// closes nothing.
class ReplayGuard final : public LiveTracker {
 public:
  ReplayGuard(std::unique_ptr<LiveTracker> mapper, const OdometryOptions& options, Notify notify)
      : mapper_(std::move(mapper)), options_(options), notify_(std::move(notify)), afterwards_(options) {}

  OdometryStep add(const std::shared_ptr<const Scan>& scan) override {
    if (closed_) return follow(scan);
    const bool goes_back = last_ && scan->time < last_->time - disorder;
    if (goes_back && !std::exchange(doubtful_, true)) return passed_over(*scan);  // it may be a stray
    doubtful_ = false;
    if (goes_back && (mapped_.contains(fingerprint(*scan)) || !continues(*scan))) {
      tell(notify_, "the scans start over, so the map is complete with the {} before", scans_);
      closed_ = true;
      return follow(scan);
    }
    step_ = mapper_->add(scan);
    if (!scan->cloud.empty()) last_ = scan;
    if (step_.status != TrackStatus::lost)
      mapped_[fingerprint(*scan)] = {scans_, step_.time, step_.base_pose()};
    ++scans_;
    return step_;
  }

  void add_imu(const ImuReading& reading) override { active().add_imu(reading); }
  void add_wheels(const WheelReading& reading) override { active().add_wheels(reading); }
  [[nodiscard]] PosePrediction predict(double time) const override {
    return closed_ ? afterwards_.predict(time) : mapper_->predict(time);
  }
  [[nodiscard]] std::optional<PosePrediction> on_map(const PosePrediction& base) const override {
    return closed_ ? anchor_.on_map(base) : mapper_->on_map(base);
  }
  [[nodiscard]] Pose3 revised(const PathPoint& point) const override {
    return closed_ ? point.T_frame_base : mapper_->revised(point);
  }
  void add_fix(const GnssFix& fix, const Vector3& antenna) override { active().add_fix(fix, antenna); }
  void refresh() override { mapper_->refresh(); }
  void finish(jobs::Json& summary) override { mapper_->finish(summary); }

 private:
  static constexpr double disorder = 0.25;  // s; stamps that go back by less have only swapped places

  static std::size_t fingerprint(const Scan& scan) {
    constexpr std::size_t samples = 64;  // points; with a sensor's noise, one would do
    std::string bytes = std::to_string(scan.time);
    for (std::size_t i = 0; i < scan.cloud.size(); i += stride_for(scan.cloud.size(), samples))
      bytes.append(reinterpret_cast<const char*>(scan.cloud.points[i].data()), sizeof(Point3));
    return std::hash<std::string>()(bytes);
  }

  [[nodiscard]] LiveTracker& active() { return closed_ ? afterwards_ : *mapper_; }

  [[nodiscard]] bool continues(const Scan& scan) const {
    Odometry trial({.scan = options_.scan, .T_base_sensor = options_.T_base_sensor});
    trial.add(*last_);
    return trial.add(scan).status != TrackStatus::lost;
  }

  [[nodiscard]] OdometryStep passed_over(const Scan& scan) const {
    return {.time = scan.time, .T_world_sensor = step_.T_world_sensor, .T_base_sensor = step_.T_base_sensor};
  }

  OdometryStep follow(const std::shared_ptr<const Scan>& scan) {
    const bool starts = scan->time < std::exchange(last_, scan)->time - disorder;
    if (starts) {
      anchor_.lose();
      afterwards_.reset();
    }
    OdometryStep step = afterwards_.add(scan);
    if (starts) step.status = TrackStatus::lost;  // nothing ties it to the one before
    if (step.status == TrackStatus::lost) {
      anchor_.lose();
    } else if (const auto known = mapped_.find(fingerprint(*scan)); known != mapped_.end()) {
      anchor_.set({.status = TrackStatus::tracking,
                   .T_map_sensor = mapper_->revised(known->second) * step.T_base_sensor,
                   .covariance = Matrix6::Zero(),
                   .T_base_sensor = step.T_base_sensor},
                  step);
    }
    return step;
  }

  std::unique_ptr<LiveTracker> mapper_;
  OdometryOptions options_;
  Notify notify_;
  std::unordered_map<std::size_t, PathPoint> mapped_;  // by fingerprint
  std::size_t scans_ = 0;
  std::shared_ptr<const Scan> last_;
  OdometryStep step_;
  bool doubtful_ = false;  // the last scan was passed over

  std::atomic<bool> closed_ = false;
  OdometryTracker afterwards_;
  MapAnchor anchor_;
};

}  // namespace wayscan::detail::live
