#include <atomic>
#include <csignal>

#include "cli/job_command.hpp"
#include "cli/map_flags.hpp"
#include "cli/odometry_flags.hpp"
#include "cli/side_flags.hpp"
#include "live/node.hpp"

namespace wayscan::cli {
namespace {

namespace live = detail::live;

std::atomic<bool> node_stopped = false;

/// Further signals do nothing, as `ros2 launch` sends its own after the terminal's, while the map is saved.
/// Nor may a terminal that hangs up, or a pipe that closes, cost the map.
bool catch_node_stop() {
  static const bool caught = [] {
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
      const auto before = std::signal(signal, [](int) { node_stopped = true; });
      if (signal == SIGHUP && before == SIG_IGN) std::signal(signal, SIG_IGN);  // under nohup
    }
    return std::signal(SIGPIPE, SIG_IGN) != SIG_ERR;
  }();
  return caught && node_stopped;
}

JobResult start_node([[maybe_unused]] const live::NodeOptions& options) {
  JobCallbacks callbacks = terminal_callbacks();
  callbacks.cancel = catch_node_stop;
#ifdef WAYSCAN_LIVE
  return live::run_node(options, callbacks);
#else
  throw Error(
      "this build has no `live`: install Cyclone DDS 0.10 (cyclonedds-dev), and build wayscan from source");
#endif
}

struct LiveCommand {
  live::NodeOptions node;
  OdometryFlags odometry;
  ImuFlags imu;
  MapFlags map;
  LocalizerFlags localizer;
  ReportFlag report;
  bool json = false;

  void run() {
    node.job.odometry = odometry.options();
    node.job.logs.imu_mount = imu.mount();
    map.apply_to(node.job);
    localizer.apply_to(node.localization.localizer);
    if (node.mode == live::Mode::map) {
      if (node.output.empty()) throw CLI::RequiredError("The map's folder");
      node.job.report = report.options();
    }
    conclude(start_node(node), json, [&](const Json& summary) { print_text(summary); });
  }

  void print_text(const Json& summary) const {
    fmt::print("{} scans, {} lost, {} dropped; 99 % of the poses were out within {:.1f} ms\n",
               summary["scans"].dump(), summary["lost_scans"].dump(), summary["dropped_scans"].dump(),
               summary["latency_ms"]["p99"].get<double>());
    if (node.mode == live::Mode::map) {
      fmt::print("map:     {}\n{}", node.output.string(), report.mention(node.output));
    } else if (!node.output.empty()) {
      fmt::print("poses:   {}\n", (node.output / "poses_tum.txt").string());
    }
  }

  void add_topic_flags(CLI::App& command) {
    const FlagGroup group(command, "Topics");
    SideLogs& logs = node.job.logs;
    command.add_option("--topic", node.job.recording.topic,
                       "The scans; for several LiDARs, a list with commas [by type]");
    command.add_option("--imu-topic", logs.imu.topic, "The IMU, or none [the only one]");
    imu.add_mount_to(command);
    command.get_option("--imu-mount")
        ->description("...turned so in the LiDAR's frame [by /tf_static, or estimated]");
    add_clock_offset_flag(command, logs.clock_offset,
                          "...and add this to its stamps [estimated, if it is small]");
    command.add_option("--wheel-topic", node.wheel_topic, "The wheels' Odometry, or none [the only one]");
    if (node.mode == live::Mode::map) {
      command.add_option("--gnss-topic", logs.gnss.topic,
                         "The NavSatFix that places the map on Earth, or none [the only one]");
      add_gnss_offset_flag(command, logs.gnss_offset);
    }
    command.add_option("--namespace", node.space, "Publish in this namespace, and look for topics there");
    command.add_option("--queue", node.queue, "Drop the oldest scan when more than these wait [4]")
        ->check(between(1, 1e4));
    command
        .add_option("--exit-when-idle", node.idle_exit,
                    "End when the scans have stopped for this long [never]")
        ->type_name("S")
        ->check(between(0, 1e6));
  }

  void add_tf_flags(CLI::App& command) {
    add_frame_flags(command, node.job.recording);
    command.get_option("--base-frame")
        ->description("The vehicle's frame; if given, wait for its link to the LiDAR [base_link]");
    command.get_option("--unit")->description("Of the scans' coordinates [m]");
    const FlagGroup group(command, "Frames");
    command.add_option("--odom-frame", node.odom_frame, "The frame that never jumps [odom]");
    command.add_option("--map-frame", node.map_frame, "The map's frame [map]");
    add_choice(command, "--tf", node.tf,
               {{"all", live::TfLinks::all}, {"map", live::TfLinks::map}, {"none", live::TfLinks::none}},
               "Publish map to odom to base, or only map to the wheel odometry's frame");
  }
};

void add_live_mode(CLI::App& parent, const char* name, live::Mode mode, const char* description) {
  const auto self = std::make_shared<LiveCommand>();
  live::NodeOptions& node = self->node;
  node.mode = mode;
  CLI::App& command = add_command(parent, name, description, [self] { self->run(); });
  if (mode == live::Mode::localize) self->localizer.add_to(command, node.map, node.localization);
  command
      .add_option("-o,--output", node.output,
                  mode == live::Mode::map ? "The map's folder, in place of the argument"
                                          : "Also write the poses into this folder")
      ->type_name("DIR");
  if (mode == live::Mode::map) {
    command.add_option("map", node.output, "The map's folder")->excludes("--output");
    self->map.add_loop_flags(command, node.job);
    self->map.add_drawing_flags(command, node.job);
    self->report.add_to(command);
  }
  self->add_topic_flags(command);
  self->add_tf_flags(command);
  self->odometry.add_to(command);
  command.get_option("--elevation-offset")
      ->description("Raise every beam by this angle [calibrated on the way]");
  self->odometry.add_deadline_to(command);
  add_json_flag(command, self->json);
}

}  // namespace

void add_live(CLI::App& program) {
  CLI::App& command =
      *program.add_subcommand("live", "Run odometry, map or localize as a node in a ROS 2 system");
  command.require_subcommand(1);
  add_live_mode(command, "odometry", live::Mode::odometry, "Publish the pose of a vehicle from its LiDAR");
  add_live_mode(command, "map", live::Mode::map, "The same with loop closure, and save a map at Ctrl-C");
  add_live_mode(command, "localize", live::Mode::localize, "Publish the pose of a vehicle on a map");
}

}  // namespace wayscan::cli
