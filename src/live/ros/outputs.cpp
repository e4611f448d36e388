#include "live/ros/outputs.hpp"

#include "live/ros/topic_choice.hpp"

namespace wayscan::detail::live {

Outputs::Outputs(Participant& participant, const NodeOptions& options)
    : options_(options),
      name_(resolved_name(options.space, "wayscan")),
      base_frame_(options.base_frame()),
      fixed_frame_(options.mode == Mode::odometry ? options.odom_frame : options.map_frame) {
  // All are reliable, which suits every subscriber. The depths are those of tf2 and of ROS 2's default.
  constexpr int tf_depth = 100;
  constexpr int usual_depth = 10;
  odometry_ = participant.advertise(endpoint_of(name_ + "/odometry", types::odometry), usual_depth);
  scan_ = participant.advertise(endpoint_of(name_ + "/scan", types::cloud), 1);
  path_ = participant.advertise(endpoint_of(name_ + "/path", types::path), 1);
  diagnostics_ = participant.advertise(endpoint_of("/diagnostics", types::diagnostics), usual_depth);
  if (options.tf != TfLinks::none)
    tf_ = participant.advertise(endpoint_of("/tf", types::transforms), tf_depth);
  if (options.mode == Mode::odometry) return;
  pose_ = participant.advertise(endpoint_of(name_ + "/pose", types::pose), usual_depth);
  map_cloud_ = participant.advertise(endpoint_of(name_ + "/map_cloud", types::cloud, true), 1);
  grid_ = participant.advertise(endpoint_of(resolved_name(options.space, "map"), types::grid, true), 1);
}

double Outputs::now() const {
  if (has_clock()) return clock_;
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

void Outputs::pose(const PosePrediction& in_odom, const Matrix6& twist_covariance,
                   const std::optional<PosePrediction>& on_map) const {
  odometry_.write(odometry_message(in_odom, twist_covariance, options_.odom_frame, base_frame_));
  std::vector<FrameLink> links{{options_.odom_frame, base_frame_, in_odom.pose}};
  if (on_map) {
    pose_.write(pose_message(*on_map, options_.map_frame));
    links.push_back({options_.map_frame, options_.odom_frame, on_map->pose * in_odom.pose.inverse()});
  }
  if (options_.tf == TfLinks::all) tf_.write(transforms_message(in_odom.time, links));
}

void Outputs::link_to_wheels(const PosePrediction& on_map, const FrameLink& wheels) const {
  const FrameLink link{options_.map_frame, wheels.parent, on_map.pose * wheels.T_parent_child.inverse()};
  tf_.write(transforms_message(on_map.time, {&link, 1}));
}

void Outputs::scan(double time, const PointCloud& cloud, const Pose3& T_frame_cloud) const {
  scan_.write(cloud_message(time, fixed_frame_, cloud, T_frame_cloud));
}

void Outputs::path(const Trajectory& path) const {
  path_.write(path_message(path.times.back(), fixed_frame_, path));
}

bool Outputs::map(const PointCloud& cloud, const Occupancy& grid) const {
  const bool sent = grid.cells.empty() || grid_.write(grid_message(now(), options_.map_frame, grid));
  return map_cloud_.write(cloud_message(now(), options_.map_frame, cloud)) && sent;
}

void Outputs::diagnostics(const Diagnosis& diagnosis) const {
  diagnostics_.write(diagnostics_message(now(), name_.substr(1), diagnosis));
}

}  // namespace wayscan::detail::live
