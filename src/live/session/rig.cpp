#include "live/session/rig.hpp"

#include "io/bags/cloud_messages.hpp"
#include "io/recordings/merged_scans.hpp"
#include "wayscan/core/detail/sweep_time.hpp"

namespace wayscan::detail::live {
namespace {

struct RigTuning {
  static constexpr double silence = 1;              // s, after which a LiDAR is not waited for
  static constexpr std::size_t most_waiting = 32;   // sweeps of a follower; more than any backlog has
  static constexpr std::size_t most_lidars = 16;    // more names than these number the scans
  static constexpr double follower_patience = 0.8;  // periods; a later sweep belongs to the next scan
  static constexpr int patience = 10;               // scans, before a silent LiDAR is reported
  static constexpr std::size_t period_sweeps = 2;   // before which the stamps show no period
};

/// Clouds come before slices, which are mostly made from them.
std::vector<Lidar> sensors_among(const std::deque<Sweep>& heard, const NodeOptions& options) {
  std::set<Lidar> clouds;
  std::set<Lidar> slices;
  for (const Sweep& sweep : heard) {
    if (sweep.lidar.frame == options.odom_frame || sweep.lidar.frame == options.map_frame) continue;
    (sweep.type.ends_with("/LaserScan") ? slices : clouds).insert(sweep.lidar);
  }
  const std::set<Lidar>& best = clouds.empty() ? slices : clouds;
  return {best.begin(), best.end()};
}

}  // namespace

RigChoice choose_rig(const std::deque<Sweep>& heard, const std::vector<std::string>& named,
                     const FrameTree& tree, const NodeOptions& options) {
  std::vector<Lidar> lidars = sensors_among(heard, options);
  if (lidars.empty() && !heard.empty())
    return {{},
            fmt::format("the clouds on {} are in the frame {}, and scans must be in their sensor's",
                        heard[0].lidar.topic, heard[0].lidar.frame)};
  const auto rank = [&](const Lidar& lidar) { return std::ranges::find(named, lidar.topic); };
  std::ranges::stable_sort(lidars, {}, rank);
  if (lidars.empty() || rank(lidars[0]) != named.begin()) return {};

  std::set<std::string> frames;
  std::string table;
  bool one_vehicle = true;
  for (const Lidar& lidar : lidars) {
    one_vehicle = one_vehicle && frames.insert(lidar.frame).second && tree.find(lidars[0].frame, lidar.frame);
    table += fmt::format("\n  {}  in the frame {}", lidar.topic, lidar.frame);
  }
  if (!one_vehicle && named.empty() && lidars[0].topic != lidars.back().topic)
    return {{},
            "several topics have clouds; choose one with --topic, or link the frames of several LiDARs by "
            "/tf_static or --mount:" +
                table};
  const bool mounted = std::ranges::count(options.job.recording.mounts, "", &Mount::frame) > 0;
  if (!options.named_base().empty() && !mounted && !tree.find(options.base_frame(), lidars[0].frame))
    return {
        {},
        fmt::format("nothing links the scans' frame {} to {}; publish that on /tf_static, or give --mount",
                    lidars[0].frame, options.base_frame())};
  return {lidars};
}

Rig::Rig(const Lidar& leader, const NodeOptions& options, Notify notify, Complain malformed)
    : leader_(leader),
      options_(options),
      notify_(std::move(notify)),
      malformed_(std::move(malformed)),
      acting_(leader) {
  tracks_[leader].heard = steady_now();
}

/// While the leader is silent another takes its place: one of the rig, or itself under a new name.
bool Rig::leads(const Sweep& sweep, bool linked) {
  const bool vacant = sweep.sample->arrival > tracks_.at(acting_).heard + RigTuning::silence;
  if (sweep.lidar == leader_ || (vacant && (linked || sweep.lidar.topic == leader_.topic)))
    acting_ = sweep.lidar;
  if (sweep.lidar != acting_) return false;
  if (acting_ != leader_)
    tell(notify_, "no scans come in the frame {}, so those in {} lead{}", leader_.frame, acting_.frame,
         linked ? "" : ", which is taken to be the same");
  return true;
}

void Rig::add(Sweep sweep, const FrameTree& tree, bool backlog) {
  const std::scoped_lock lock(mutex_);
  if (!tracks_.contains(sweep.lidar) && tracks_.size() >= RigTuning::most_lidars)
    sweep.lidar.frame = leader_.frame;
  const std::optional<Pose3> extrinsic = tree.find(leader_.frame, sweep.lidar.frame);
  sweep.T_leader_lidar = extrinsic.value_or(Pose3());
  Track& track = tracks_[sweep.lidar];
  if (leads(sweep, extrinsic.has_value())) {
    track.heard = sweep.sample->arrival;
    leading_.push_back(std::move(sweep));
    backlog_ += static_cast<std::size_t>(backlog);
    if (leading_.size() > options_.queue + backlog_) {
      leading_.pop_front();
      backlog_ -= static_cast<std::size_t>(backlog_ > 0);
      ++dropped_;
    }
  } else if (extrinsic) {
    track.heard = sweep.sample->arrival;
    track.waiting.push_back(std::move(sweep));
    if (track.waiting.size() > RigTuning::most_waiting) track.waiting.pop_front();
  } else {
    tell(notify_,
         "the sweeps on {} in the frame {} are left out until /tf_static or --mount links that to {}",
         sweep.lidar.topic, sweep.lidar.frame, leader_.frame);
  }
  changed_.notify_all();
}

void Rig::close() {
  const std::scoped_lock lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

std::size_t Rig::dropped() const {
  const std::scoped_lock lock(mutex_);
  return dropped_;
}

bool Rig::decode(const Sweep& sweep, Scan& scan) {
  std::unique_lock lock(mutex_);
  Track& track = tracks_.at(sweep.lidar);
  lock.unlock();
  try {
    const CloudDescription stored =
        read_cloud_message({sweep.type, "cdr", sweep.received, sweep.sample->bytes}, scan, notify_);
    if (const std::optional<double>& unit = options_.job.recording.unit) scale_points(scan.cloud, *unit);
    track.clock.advance(scan.time);
    const bool shows_period = ++track.sweeps >= RigTuning::period_sweeps;
    const auto period = [&]() -> std::optional<double> {
      // Until then, a sweep of seconds is more likely in another unit than a slow one.
      if (shows_period || sweep_span(scan.cloud).length > RigTuning::silence / 2) return track.clock.period();
      return std::nullopt;
    };
    if (!track.tie.tie(scan, stored, period, notify_))
      tell(notify_,
           "the points' times on {} are on another clock, so a sweep counts as starting at its stamp",
           sweep.lidar.topic);
    return true;
  } catch (const Malformed& error) {
    malformed_(sweep.lidar.topic, error.what());
    return false;
  }
}

std::optional<Sweep> Rig::next_of(Track& follower, double until) {
  std::unique_lock lock(mutex_);
  if (until < follower.heard + RigTuning::silence)
    changed_.wait_until(lock, steady_instant(until), [&] { return closed_ || !follower.waiting.empty(); });
  if (follower.waiting.empty()) return std::nullopt;
  Sweep sweep = std::move(follower.waiting.front());
  follower.waiting.pop_front();
  return sweep;
}

/// Waits `until` then for the first sweep that belongs to the scan, and for no other.
bool Rig::join(Track& follower, Scan& scan, double middle, double until) {
  bool joined = false;
  while (true) {
    if (!follower.early) {
      const std::optional<Sweep> sweep = next_of(follower, joined ? 0 : until);
      if (!sweep) return joined;
      if (Scan own; decode(*sweep, own)) follower.early.emplace(std::move(own), sweep->T_leader_lidar);
      continue;
    }
    const auto& [own, T_leader_own] = *follower.early;
    const double ahead = own.time + pose_delay(own.cloud) - middle;
    const std::partial_ordering order = sweep_order(ahead, period_);
    if (std::is_gt(order) && ahead < RigTuning::silence)
      return joined;  // further is of a clock that was set back
    if (std::is_eq(order)) append_sweep(scan, own, T_leader_own);
    joined = joined || std::is_eq(order);
    follower.early.reset();
  }
}

std::optional<LiveScan> Rig::next() {
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return closed_ || !leading_.empty(); });
    if (leading_.empty()) return std::nullopt;
    const Sweep sweep = std::move(leading_.front());
    leading_.pop_front();
    LiveScan next{std::make_shared<Scan>(), sweep.sample->arrival, backlog_ > 0};
    backlog_ -= static_cast<std::size_t>(next.backlog);
    const Track& own = tracks_.at(sweep.lidar);
    std::vector<std::pair<const Lidar*, Track*>> followers;
    for (auto& [lidar, track] : tracks_) {
      if (lidar != sweep.lidar && lidar != leader_) followers.emplace_back(&lidar, &track);
    }
    lock.unlock();

    Scan& scan = *next.scan;
    if (!decode(sweep, scan)) continue;
    if (sweep.lidar != leader_)
      scan.cloud = with_origin(transformed(std::move(scan.cloud), sweep.T_leader_lidar), Vector3::Zero());
    if (followers.empty()) return next;
    period_ = own.clock.period();
    const double middle = scan.time + pose_delay(scan.cloud);
    for (const auto& [lidar, track] : followers) {
      track->misses = join(*track, scan, middle, next.arrival + RigTuning::follower_patience * period_)
                          ? 0
                          : track->misses + 1;
      if (track->misses == RigTuning::patience)
        tell(notify_,
             "the LiDAR {} has no sweeps at the time of the scans; if it did not stop, its clock is another",
             lidar->frame);
    }
    count_times_from_first(scan.cloud);
    return next;
  }
}

}  // namespace wayscan::detail::live
