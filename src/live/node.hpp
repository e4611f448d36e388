// A ROS 2 node that speaks DDS itself. It needs Cyclone DDS, but this header does not.
#pragma once

#include "wayscan/jobs/localization_job.hpp"
#include "wayscan/jobs/map_job.hpp"

namespace wayscan::detail::live {

enum class Mode { odometry, map, localize };

/// What goes onto /tf.
enum class TfLinks {
  all,  ///< map to odom to base
  map,  ///< only from the map to the frame of the wheel odometry, whose driver gives the rest
  none,
};

/// A topic's name that says not to use such a sensor.
inline constexpr std::string_view no_topic = "none";

struct NodeOptions {
  Mode mode = Mode::odometry;
  /// Every mode takes its `recording`, `odometry` and `logs` from here. Of a log only the topic counts.
  MapJobOptions job{};
  LocalizationJobOptions localization{};  ///< only its `localizer` and `lines`
  std::filesystem::path map{};            ///< to localize on
  std::filesystem::path output{};         ///< the map to make, or else a folder for the poses, if any
  std::string wheel_topic{};
  std::string space{};  ///< the ROS namespace of the node, of its topics, and of those that it finds
  std::string odom_frame = "odom";
  std::string map_frame = "map";
  TfLinks tf = TfLinks::all;
  std::size_t queue = 4;  ///< scans that may wait; more would only add latency under overload
  double idle_exit = 0;   ///< s without a scan, after the first, at which it ends; 0 for never

  [[nodiscard]] const std::string& named_base() const { return job.recording.base_frame; }
  [[nodiscard]] std::string base_frame() const {
    return named_base().empty() ? "base_link" : plain_frame(named_base());
  }
};

/// Runs until `cancel` is true, which is its usual end, and then writes the results. These have no poses.
[[nodiscard]] JobResult run_node(const NodeOptions& options, const JobCallbacks& callbacks);

}  // namespace wayscan::detail::live
