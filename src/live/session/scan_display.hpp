#pragma once

#include "live/ros/outputs.hpp"
#include "live/session/chore.hpp"
#include "live/session/tracker.hpp"

namespace wayscan::detail::live {

/// Publishes the registered scan and the path, if anybody listens. While it is busy, only the latest waits.
class ScanDisplay {
 public:
  /// The references must outlive this.
  ScanDisplay(const LiveTracker& tracker, const ScanOptions& options, const Outputs& outputs)
      : tracker_(tracker), options_(options), outputs_(outputs) {}

  void add(std::shared_ptr<const Scan> scan, const OdometryStep& step, const PathPoint& point) {
    extend_path(point, step.voxel_size);
    const bool with_path = outputs_.wants_path() && steady_now() > path_sent_ + path_period;
    if (!with_path && !outputs_.wants_scan()) return;
    if (with_path) path_sent_ = steady_now();
    chore_.start([this, scan = std::move(scan), step, point, path = with_path ? path_ : Path()] {
      if (outputs_.wants_scan())
        outputs_.scan(point.time, corrected_cloud(scan->cloud, step, options_),
                      point.T_frame_base * step.T_base_sensor);
      Trajectory revised;
      for (const PathPoint& past : path) revised.push_back(past.time, tracker_.revised(past));
      if (!path.empty()) outputs_.path(revised);
    });
  }

 private:
  using Path = std::vector<PathPoint>;

  static constexpr double path_period = 0.5;       // s
  static constexpr std::size_t most_poses = 2000;  // 150 kB of a message
  static constexpr double least_spacing = 0.25;    // voxels

  /// Its last pose is always the latest. When it is full, every other one of the older half goes.
  void extend_path(const PathPoint& point, double voxel_size) {
    const auto place = [&](std::size_t back) {
      return path_[path_.size() - back].T_frame_base.translation();
    };
    if (path_.size() > 1 && (place(1) - place(2)).norm() < least_spacing * voxel_size) path_.pop_back();
    path_.push_back(point);
    if (path_.size() <= most_poses) return;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < path_.size(); i += i < most_poses / 2 ? 2 : 1) path_[kept++] = path_[i];
    path_.resize(kept);
  }

  const LiveTracker& tracker_;
  ScanOptions options_;
  const Outputs& outputs_;
  Path path_;
  double path_sent_ = 0;  // s, by `steady_now`
  Chore chore_;
};

}  // namespace wayscan::detail::live
