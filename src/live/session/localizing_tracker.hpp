#pragma once

#include "jobs/localization_map.hpp"
#include "live/session/tracker.hpp"
#include "pipeline/localization/map_anchor.hpp"

namespace wayscan::detail::live {

/// Odometry stands apart from the localizer, since odom needs its poses too.
class LocalizingTracker final : public OdometryTracker {
 public:
  LocalizingTracker(const jobs::LocalizationMap& map, const LocalizerOptions& options,
                    const OdometryOptions& odometry)
      : OdometryTracker(odometry), localizer_(map.localizer(in_background(options, odometry))) {}

  OdometryStep add(const std::shared_ptr<const Scan>& scan) override {
    apply_hint();
    OdometryStep step = OdometryTracker::add(scan);
    anchor_.set(localizer_.add(*scan, step), step);
    return step;
  }

  [[nodiscard]] std::optional<PosePrediction> on_map(const PosePrediction& base) const override {
    return anchor_.on_map(base);
  }

  void set_pose(const Pose3& T_map_base) override {
    const std::scoped_lock lock(mutex_);
    hint_ = T_map_base;
  }

 private:
  static LocalizerOptions in_background(LocalizerOptions options, const OdometryOptions& odometry) {
    options.odometry = odometry;
    options.odometry.deadline = ample_deadline;
    return options;
  }

  void apply_hint() {
    const std::scoped_lock lock(mutex_);
    if (!hint_) return;
    anchor_.lose();
    // RViz gives every pose the height 0.
    hint_->translation().z() == 0 ? localizer_.set_pose(to_2d(*hint_)) : localizer_.set_pose_in_space(*hint_);
    hint_.reset();
  }

  Localizer localizer_;
  MapAnchor anchor_;
  std::mutex mutex_;
  std::optional<Pose3> hint_;
};

}  // namespace wayscan::detail::live
