// The LiDARs of a live vehicle: which there are, and their sweeps on the way to becoming scans.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "io/recordings/sweep_timer.hpp"
#include "live/node.hpp"
#include "live/sample.hpp"
#include "wayscan/core/detail/scan_clock.hpp"

namespace wayscan::detail::live {

struct Lidar {
  std::string topic;
  std::string frame;

  auto operator<=>(const Lidar&) const = default;
};

/// A message that is not yet decoded, so that dropping it costs nothing.
struct Sweep {
  Lidar lidar;
  std::string type;
  Sample sample;
  double received = 0;  ///< s, by ROS's clock; it stands in for a missing stamp
  Pose3 T_leader_lidar{};
};

struct RigChoice {
  std::vector<Lidar> lidars{};  ///< the leading one first
  std::string objection{};      ///< why there are none, if some were heard
};

/// As for a bag: those on the `named` topics, or else the only one that was heard, or all if the tree shows
/// them to be different sensors of one vehicle. The tree must have the named mounts.
RigChoice choose_rig(const std::deque<Sweep>& heard, const std::vector<std::string>& named,
                     const FrameTree& tree, const NodeOptions& options);

struct LiveScan {
  std::shared_ptr<Scan> scan;  ///< in the leading LiDAR's frame
  double arrival = 0;          ///< s, by `steady_now`
  bool backlog = false;        ///< it came before the start
};

/// One thread adds sweeps, and another takes scans.
class Rig {
 public:
  /// `malformed` hears of each sweep that cannot be decoded, with its topic.
  using Complain = std::function<void(const std::string& topic, const char* cause)>;
  Rig(const Lidar& leader, const NodeOptions& options, Notify notify, Complain malformed);

  /// If too many wait, the oldest is dropped. Those of the `backlog` make room for themselves.
  void add(Sweep sweep, const FrameTree& tree, bool backlog = false);
  /// `next` then ends after those that wait.
  void close();
  /// Blocks.
  std::optional<LiveScan> next();

  [[nodiscard]] std::size_t dropped() const;

 private:
  struct Track {
    std::deque<Sweep> waiting;  // under the lock
    double heard = 0;           // s, by `steady_now`; likewise
    StampTie tie;
    ScanClock clock;
    std::size_t sweeps = 0;
    int misses = 0;                               // scans in a row that it added nothing to
    std::optional<std::pair<Scan, Pose3>> early;  // decoded, and of a later scan
  };

  [[nodiscard]] bool leads(const Sweep& sweep, bool linked);
  bool decode(const Sweep& sweep, Scan& scan);
  std::optional<Sweep> next_of(Track& follower, double until);
  bool join(Track& follower, Scan& scan, double middle, double until);

  const Lidar leader_;
  const NodeOptions& options_;
  Notify notify_;
  Complain malformed_;
  double period_ = default_period;  // s, of the scans

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Lidar acting_;  // the leader, or one that stands in for it
  std::map<Lidar, Track> tracks_;
  std::deque<Sweep> leading_;
  std::size_t backlog_ = 0;
  std::size_t dropped_ = 0;
  bool closed_ = false;
};

}  // namespace wayscan::detail::live
