#include "live/node.hpp"

#include "live/health.hpp"
#include "live/inputs.hpp"
#include "live/run_files.hpp"

namespace wayscan::detail::live {
namespace {

struct NodeTuning {                           // all in s
  static constexpr double tick = 0.02;        // at most between two looks at the clock and at Ctrl-C
  static constexpr double settling = 0.5;     // for discovery, /tf_static, and a sweep of every LiDAR
  static constexpr double silence = 2;        // without scans, before it says why
  static constexpr double report_period = 1;  // of the diagnostics, as is usual in ROS
};

/// Says each thing once, whatever the thread. A fault that lasts would be reported at every message.
Notify each_once(jobs::Monitor& monitor) {
  constexpr std::size_t most_notes = 200;
  struct Said {
    std::mutex mutex;
    std::set<std::string> notes;
  };
  return [&monitor, said = std::make_shared<Said>()](const std::string& note) {
    const std::scoped_lock lock(said->mutex);
    if (said->notes.size() < most_notes && said->notes.insert(note).second) monitor.note(note);
  };
}

class Node {
 public:
  Node(const NodeOptions& options, jobs::Monitor& monitor)
      : options_(options),
        monitor_(monitor),
        notify_(each_once(monitor)),
        network_(process_environment),
        topics_(options, notify_),
        files_(options, monitor),
        participant_(network_, notify_),
        outputs_(participant_, options),
        inputs_(options, outputs_, notify_) {
    map_shower_.start([this] { files_.show_map(outputs_, [this] { map_shower_.checkpoint(); }); });
  }

  void run() {
    monitor_.note(fmt::format("{} is listening in {}", outputs_.node_name(), network_.description()));
    if (const std::string advice = receive_buffer_advice(); !advice.empty()) monitor_.note(advice);
    follow_publishers();
    while (!monitor_.cancelled() && !has_ended()) {
      receive(NodeTuning::tick);
      if (participant_.update_publishers()) follow_publishers();
      if (!session_ && steady_now() > first_sweep_ + NodeTuning::settling) try_start();
      announce();
      report();
      std::ignore = map_shower_.idle();  // which throws if the map is damaged
      if (tracker_) tracker_->refresh();
    }
    receive(0);
    if (!session_) try_start();
  }

  /// Whatever has gone wrong, what was tracked up to then is written.
  JobResult finish(std::string fault) {
    if (!session_) throw Error(!fault.empty() ? fault : "nothing was tracked: " + why_silent());
    try {
      session_->stop();
    } catch (const std::exception& error) {
      fault = error.what();
    }
    const Health last = health();
    outputs_.diagnostics(last.diagnosis(reported_));
    participant_.subscribe_to({});
    if (last.tally.scans() == 0) throw Error(!fault.empty() ? fault : "none of the scans could be read");
    jobs::Json summary = last.summary();
    summary["pose_frame"] = options_.base_frame();
    tracker_->finish(summary);
    if (files_.poses() != nullptr) files_.poses()->commit(summary);
    if (fault.empty()) fault = verdict(last);
    return {.status = fault.empty() ? JobStatus::complete : JobStatus::failed,
            .message = fault,
            .summary = jobs::to_text(summary)};
  }

 private:
  [[nodiscard]] bool has_ended() const {
    const bool idle = options_.idle_exit > 0 && inputs_.last_sweep() > 0 &&
                      steady_now() > inputs_.last_sweep() + options_.idle_exit;
    return idle || (session_ && session_->failed());
  }

  [[nodiscard]] std::string verdict(const Health& last) const {
    const std::size_t placed = last.tally.scans() - last.tally.scans(TrackStatus::lost);
    if (options_.mode == Mode::localize && placed == 0)
      return "not found on the map " + options_.map.string();
    if (placed < 2 && placed < last.tally.scans()) return "no two scans could be matched";
    return last.stale_extrinsic
               ? "the LiDAR's extrinsic changed after the start, so the poses are not the base's"
               : "";
  }

  void receive(double seconds) {
    participant_.receive(seconds, [&](const Endpoint& endpoint, const Sample& sample) {
      inputs_.take(topics_.role_of(endpoint), endpoint, sample);
    });
    if (inputs_.last_sweep() > 0) first_sweep_ = std::min(first_sweep_, inputs_.last_sweep());
  }

  void follow_publishers() {
    topics_.update(participant_.publishers());
    participant_.subscribe_to(topics_.subscriptions());
    announced_ = false;
  }

  void try_start() {
    const auto [lidars, objection] =
        choose_rig(inputs_.held_sweeps(), topics_.scan_topics(), inputs_.tree(), options_);
    objection_ = objection;
    if (lidars.empty()) return;
    std::vector<std::string> names = topics_.scan_topics();
    for (const Lidar& lidar : lidars) {
      if (std::ranges::count(names, lidar.topic) == 0) names.push_back(lidar.topic);
      tell(notify_, "scans: {}, in the frame {}", lidar.topic, lidar.frame);
    }
    const OdometryOptions odometry = inputs_.odometry_for(lidars, std::max(lidars.size(), names.size()) > 1);
    topics_.settle_on(std::move(names));
    follow_publishers();
    tracker_ = files_.tracker(odometry, outputs_);
    rig_.emplace(lidars[0], options_, notify_, std::bind_front(&Inputs::complain, &inputs_));
    session_.emplace(*rig_, *tracker_, odometry, outputs_, files_.poses(), notify_);
    inputs_.connect(*rig_, *session_, *tracker_, lidars);
    session_->start();
  }

  /// Makes this a node for `ros2 node list`. The layout of that message changed with Iron, as did the absence
  /// of type hashes, so it waits to see the others.
  void announce() {
    if (announced_ || steady_now() < started_ + NodeTuning::settling) return;
    const bool before_iron =
        network_.before_iron || std::ranges::any_of(participant_.publishers(), [](const Endpoint& other) {
          return other.topic == node_topic && other.hash.empty();
        });
    if (!nodes_) {
      Endpoint own = endpoint_of(node_topic, types::nodes, true);
      if (before_iron) own.hash.clear();
      nodes_ = participant_.advertise(own, 1);
    }
    announced_ = nodes_->write(nodes_message(participant_, outputs_.node_name(), before_iron));
  }

  [[nodiscard]] std::string why_silent() const {
    if (!objection_.empty()) return objection_;
    const std::string topics = topics_.explanation();
    const std::vector<std::string>& named = topics_.scan_topics();
    const std::string start = fmt::format("no scans come{}{} in {}", named.empty() ? "" : " on ",
                                          fmt::join(named, ", "), network_.description());
    if (!topics.empty()) return start + ". Its topics:" + topics;
    return start +
           ", which has no topics at all. Is ROS_DOMAIN_ID that of the driver, and does the network let "
           "discovery through? With rmw_zenoh a bridge is needed";
  }

  [[nodiscard]] Health health() const {
    Health now{.malformed = inputs_.malformed(), .stale_extrinsic = inputs_.has_stale_extrinsic()};
    if (session_ && rig_) {
      now.tally = session_->tally();
      now.dropped = rig_->dropped() + participant_.lost(topics_.scan_topics()[0]);
    }
    const double heard = std::max(inputs_.last_sweep(), started_);
    if (steady_now() > heard + NodeTuning::silence || !objection_.empty()) {
      const bool paused =
          session_ && outputs_.has_clock() && steady_now() > inputs_.last_tick() + NodeTuning::silence / 2;
      now.silence = paused ? "the simulated time stands still" : why_silent();
    }
    return now;
  }

  /// On time, and at once if the track is lost or found.
  void report() {
    const auto is_lost = [](const Tally& tally) { return tally.status == TrackStatus::lost; };
    const bool changed = session_ && is_lost(session_->tally()) != is_lost(reported_.tally);
    if (!changed && steady_now() < reported_at_ + NodeTuning::report_period) return;
    const Health now = health();
    outputs_.diagnostics(now.diagnosis(reported_));
    if (!now.silence.empty() && now.silence != reported_.silence) monitor_.note(now.silence);
    if (changed && now.tally.scans() > 1)
      monitor_.note(fmt::format("{} at scan {}", to_string(now.tally.status), now.tally.scans() - 1));
    if (now.dropped > 0)
      tell(notify_, "scans are being dropped, by the network or for lack of time; /diagnostics counts them");
    reported_ = now;
    reported_at_ = steady_now();
  }

  const NodeOptions& options_;
  jobs::Monitor& monitor_;
  Notify notify_;
  Network network_;
  TopicChoice topics_;
  RunFiles files_;
  Participant participant_;
  Outputs outputs_;
  Inputs inputs_;
  std::optional<Publisher> nodes_;
  bool announced_ = false;

  // s, by `steady_now`.
  double started_ = steady_now();
  double first_sweep_ = std::numeric_limits<double>::infinity();
  double reported_at_ = 0;
  Health reported_;
  std::string objection_;  // to the sweeps that come

  Chore map_shower_;
  std::unique_ptr<LiveTracker> tracker_;
  std::optional<Rig> rig_;
  std::optional<Session> session_;
};

}  // namespace

JobResult run_node(const NodeOptions& options, const JobCallbacks& callbacks) {
  require(options.tf != TfLinks::map || options.mode != Mode::odometry, "odometry has no map to link to");
  require(options.tf != TfLinks::map || options.wheel_topic != no_topic,
          "a link to the wheels' frame needs the wheels");
  require(std::set{options.base_frame(), options.odom_frame, options.map_frame, std::string()}.size() == 4,
          "the base, odom and map frames need three different names");
  std::ignore = Odometry(options.job.odometry);  // which checks them
  jobs::Monitor monitor(callbacks);
  Node node(options, monitor);
  std::string fault;
  try {
    node.run();
  } catch (const std::exception& error) {
    fault = error.what();
  }
  return node.finish(std::move(fault));
}

}  // namespace wayscan::detail::live
