#pragma once

#include "io/logs/motion_logs.hpp"
#include "io/recordings/bag_frames.hpp"
#include "live/ros/topic_choice.hpp"
#include "live/session/session.hpp"

namespace wayscan::detail::live {

/// Decodes what arrives, and passes it on. Before there is anyone to take it, the latest is held.
class Inputs {
 public:
  /// The references must outlive this.
  Inputs(const NodeOptions& options, Outputs& outputs, Notify notify);

  void take(Role role, const Endpoint& endpoint, const Sample& sample);
  /// Any thread may call it.
  void complain(const std::string& topic, const char* cause);

  [[nodiscard]] const std::deque<Sweep>& held_sweeps() const { return sweeps_; }
  [[nodiscard]] const FrameTree& tree() const { return tree_; }
  /// The options' own, with the extrinsics for a rig. From then on, the tree has the LiDAR's mount.
  [[nodiscard]] OdometryOptions odometry_for(const std::vector<Lidar>& lidars, bool merges);
  /// Passes on what is held, and all that comes later. These must last while `take` is called.
  void connect(Rig& rig, Session& session, LiveTracker& tracker, const std::vector<Lidar>& lidars);

  /// s, by `steady_now`; 0 if none has come.
  [[nodiscard]] double last_sweep() const { return last_sweep_; }
  /// Likewise, of the last change of the simulated time.
  [[nodiscard]] double last_tick() const { return last_tick_; }
  [[nodiscard]] std::size_t malformed() const { return malformed_; }
  /// Whether the tree now puts the LiDAR elsewhere than the tracker has it.
  [[nodiscard]] bool has_stale_extrinsic() const { return stale_extrinsic_; }

 private:
  void take_sweep(const Endpoint& endpoint, const Message& message, const Sample& sample);
  void take_imu(const Message& message);
  void take_wheels(const Message& message);
  void take_fix(const Message& message);
  void take_extrinsics(const Message& message);
  void take_initial_pose(const Message& message);
  void take_clock(const Message& message);
  void add_mounts();
  void pass_readings();

  const NodeOptions& options_;
  Outputs& outputs_;
  Notify notify_;
  std::atomic<std::size_t> malformed_ = 0;

  FrameTree tree_;
  Transforms transforms_;
  std::string lidar_frame_;
  std::string imu_frame_;
  Pose3 T_base_lidar_;
  bool stale_extrinsic_ = false;

  std::deque<Sweep> sweeps_;
  std::deque<ImuReading> imu_;
  std::deque<WheelReading> wheels_;
  std::optional<OdometryMessage> last_wheels_;
  std::optional<Pose3> initial_pose_;
  double last_sweep_ = 0;
  double last_tick_ = 0;

  Rig* rig_ = nullptr;
  Session* session_ = nullptr;
  LiveTracker* tracker_ = nullptr;
};

}  // namespace wayscan::detail::live
