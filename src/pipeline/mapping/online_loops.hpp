#pragma once

#include <map>

#include "pipeline/background.hpp"
#include "pipeline/mapping/loop_finder.hpp"

namespace wayscan::detail {

/// What is known of the map's frame so far. Any thread may use it.
class MapCorrection {
 public:
  void set_level(const Pose3& T_level_odometry) {
    const std::scoped_lock lock(mutex_);
    T_level_odometry_ = T_level_odometry;
  }

  /// `T_map_level` is by the scan from which it holds, and the first is 0.
  void set_loops(std::vector<Loop> loops, std::map<std::size_t, Pose3> T_map_level) {
    const std::scoped_lock lock(mutex_);
    loops_ = std::move(loops);
    T_map_level_ = std::move(T_map_level);
  }

  /// Both are T_map_odometry.
  [[nodiscard]] Pose3 pose() const { return pose_at(std::numeric_limits<std::size_t>::max()); }
  [[nodiscard]] Pose3 pose_at(std::size_t scan) const {
    const std::scoped_lock lock(mutex_);
    return std::prev(T_map_level_.upper_bound(scan))->second * T_level_odometry_;
  }

  [[nodiscard]] std::vector<Loop> loops() const {
    const std::scoped_lock lock(mutex_);
    return loops_;
  }

 private:
  mutable std::mutex mutex_;
  Pose3 T_level_odometry_;
  std::map<std::size_t, Pose3> T_map_level_{{0, Pose3()}};
  std::vector<Loop> loops_;
};

/// Closes loops as submaps finish; with a deadline, on a thread of its own. It has its own chain and graph,
/// and only reads the submaps, so that the batch solution neither changes nor waits.
class OnlineLoops {
 public:
  OnlineLoops(const GraphSlamOptions& options, MapCorrection& correction);

  /// Takes the next step, in the level world, and the submap that it finished, if any. That must outlive
  /// this.
  void add(const OdometryStep& step, const Submap* finished);

  /// As GraphSlam's.
  bool wait(double seconds);

 private:
  /// Since the last job began. While one runs the submaps gather, so a slow machine solves less often.
  struct Batch {
    std::vector<OdometryStep> steps;
    std::vector<const Submap*> submaps;
  };

  void hand_over();
  void close(const Batch& batch, Background* worker);
  void solve();

  Batch waiting_;
  Pending<void> job_;

  // The jobs' own.
  MapCorrection& correction_;
  KeyChain chain_;
  std::vector<Pose3> poses_;  // of the keys, in the map
  Pose3 T_map_level_;
  LoopFinder finder_;
  LoopMatcher matcher_;

  std::optional<Background> worker_;
};

}  // namespace wayscan::detail
