#include "live/inputs.hpp"

#include "io/limits.hpp"
#include "io/logs/log_messages.hpp"

namespace wayscan::detail::live {
namespace {

struct InputTuning {
  static constexpr double held_time = 2;              // s of sweeps, before the start
  static constexpr std::size_t held_sweeps = 200;     // of all topics together
  static constexpr std::size_t held_readings = 4000;  // those two seconds of the fastest IMU
  static constexpr double carried_time = 10;  // s without scans; a tracker would keep later readings for ever
  static constexpr std::size_t most_named = 10;  // malformed messages; more would bury the other notes
  // By which an extrinsic may change unremarked.
  static constexpr double same_place = 0.01;  // m
  static constexpr double same_turn = radians(0.2);
};

}  // namespace

Inputs::Inputs(const NodeOptions& options, Outputs& outputs, Notify notify)
    : options_(options), outputs_(outputs), notify_(std::move(notify)) {
  add_mounts();
}

void Inputs::take(Role role, const Endpoint& endpoint, const Sample& sample) {
  const Message message{endpoint.type, "cdr", outputs_.now(), sample->bytes};
  try {
    switch (role) {
      case Role::scans:
        return take_sweep(endpoint, message, sample);
      case Role::imu:
        return take_imu(message);
      case Role::wheels:
        return take_wheels(message);
      case Role::fixes:
        return take_fix(message);
      case Role::extrinsics:
        return take_extrinsics(message);
      case Role::initial_pose:
        return take_initial_pose(message);
      case Role::clock:
        return take_clock(message);
    }
  } catch (const Malformed& error) {
    complain(endpoint.topic, error.what());
  }
}

void Inputs::complain(const std::string& topic, const char* cause) {
  if (++malformed_ <= InputTuning::most_named) tell(notify_, "a message on {} is left out: {}", topic, cause);
}

void Inputs::take_sweep(const Endpoint& endpoint, const Message& message, const Sample& sample) {
  const std::string frame = frame_of_message(message);
  Sweep sweep{
      {endpoint.topic, frame.empty() ? unnamed_lidar : frame}, endpoint.type, sample, message.log_time};
  last_sweep_ = sample->arrival;
  pass_readings();
  if (rig_ != nullptr) return rig_->add(std::move(sweep), tree_);
  sweeps_.push_back(std::move(sweep));
  while (sweeps_.size() > InputTuning::held_sweeps ||
         sweeps_[0].sample->arrival < last_sweep_ - InputTuning::held_time)
    sweeps_.pop_front();
}

void Inputs::take_imu(const Message& message) {
  imu_.push_back(read_imu_message(message).reading);
  if (imu_frame_.empty()) imu_frame_ = frame_of_message(message);
  pass_readings();
}

void Inputs::take_wheels(const Message& message) {
  const OdometryMessage now = read_odometry_message(message);
  const std::optional<OdometryMessage> before = std::exchange(last_wheels_, now);
  const Pose3 T_base_body = tree_.find(options_.base_frame(), frame_of_message(message)).value_or(Pose3());
  const Pose3 pose(now.rotation, now.position);
  Vector6 twist;
  twist << now.velocity, 0, 0, now.turn_rate;
  if (twist.isZero(0) && before && now.time > before->time)  // some drivers never set it
    twist = (Pose3(before->rotation, before->position).inverse() * pose).log() / (now.time - before->time);
  twist = T_base_body.adjoint() * twist;
  wheels_.push_back({now.time, twist.x(), twist.tail<3>().z()});
  pass_readings();

  const std::string frame = frame_name(MessageReader(message).frame());
  if (options_.tf == TfLinks::all && frame == options_.odom_frame)
    tell(notify_,
         "the wheel odometry is in the frame {} too; if its driver puts that on /tf, turn it off there or "
         "pass --tf {}",
         frame, options_.mode == Mode::odometry ? "none" : "map");
  if (options_.tf != TfLinks::map || tracker_ == nullptr || !now.position.allFinite()) return;
  const std::optional<PosePrediction> on_map = tracker_->on_map(tracker_->predict(now.time));
  if (on_map && on_map->status != TrackStatus::lost)
    outputs_.link_to_wheels(*on_map,
                            {frame.empty() ? options_.odom_frame : frame, {}, pose * T_base_body.inverse()});
}

void Inputs::pass_readings() {
  if (session_ != nullptr && steady_now() < last_sweep_ + InputTuning::carried_time) {
    for (; !imu_.empty(); imu_.pop_front()) session_->add_imu(imu_.front());
    for (; !wheels_.empty(); wheels_.pop_front()) tracker_->add_wheels(wheels_.front());
  }
  if (imu_.size() > InputTuning::held_readings) imu_.pop_front();
  if (wheels_.size() > InputTuning::held_readings) wheels_.pop_front();
}

void Inputs::take_fix(const Message& message) {
  constexpr double pole = 90;  // degrees
  constexpr double whole_turn = 360;
  const GnssFix fix = read_nav_sat_fix(message);
  const GeoPoint& place = fix.place;
  const bool on_earth = std::abs(place.latitude) <= pole && std::abs(place.longitude) <= whole_turn;
  if (tracker_ == nullptr || !on_earth || (place.latitude == 0 && place.longitude == 0)) return;
  tracker_->add_fix(fix, tree_.find(lidar_frame_, frame_of_message(message)).value_or(Pose3()).translation());
}

void Inputs::take_extrinsics(const Message& message) {
  Transforms all = transforms_;
  add_transforms(message, all);
  transforms_ = std::move(all);
  tree_ = {};
  for (const auto& [child, link] : transforms_) tree_.add(link.first, child, link.second);
  add_mounts();
  if (tracker_ == nullptr) return;
  const Pose3 change =
      T_base_lidar_.inverse() * tree_.find(options_.base_frame(), lidar_frame_).value_or(T_base_lidar_);
  stale_extrinsic_ =
      change.translation().norm() > InputTuning::same_place || change.angle() > InputTuning::same_turn;
  if (stale_extrinsic_)
    tell(notify_,
         "/tf_static has moved {} on {} after the start, and the poses do not follow that; restart, with "
         "--base-frame {} to wait for it",
         lidar_frame_, options_.base_frame(), options_.base_frame());
}

/// They overrule /tf_static. One without a name waits for the LiDAR's.
void Inputs::add_mounts() {
  for (const Mount& mount : options_.job.recording.mounts) {
    const std::string child = mount.frame.empty() ? lidar_frame_ : plain_frame(mount.frame);
    require(child != options_.base_frame(), "a mount is for a sensor's frame, and not for the vehicle's own");
    if (!child.empty()) tree_.add(options_.base_frame(), child, mount.T_base_frame);
  }
}

void Inputs::take_initial_pose(const Message& message) {
  constexpr double furthest = 1e8;  // m, beyond any place on Earth
  const Pose3 pose = read_pose_message(message).pose;
  const std::string frame = frame_of_message(message);
  if (!frame.empty() && frame != options_.map_frame)
    detail::malformed("its frame is {}; make {} RViz's fixed frame", frame, options_.map_frame);
  if (pose.translation().norm() > furthest) detail::malformed("its position is not on any map");
  tell(notify_, "searching near {:.1f}, {:.1f}", pose.translation().x(), pose.translation().y());
  initial_pose_ = pose;
  if (tracker_ != nullptr) tracker_->set_pose(pose);
}

void Inputs::take_clock(const Message& message) {
  MessageReader reader(message, MessageReader::Headless());
  const double seconds = reader.get<std::int32_t>();
  const double time = seconds + 1e-9 * reader.get<std::uint32_t>();
  if (time != outputs_.now()) last_tick_ = steady_now();
  outputs_.set_clock(time);
}

OdometryOptions Inputs::odometry_for(const std::vector<Lidar>& lidars, bool merges) {
  constexpr double mount_sigma = radians(1);  // of a rotation that was given: a drawing's, not measured
  lidar_frame_ = lidars[0].frame;
  add_mounts();
  OdometryOptions odometry = options_.job.odometry;
  if (merges && !odometry.scan.calibrate_elevation.has_value())
    odometry.scan.calibrate_elevation = false;  // the beams have no common origin
  if (const std::optional<Pose3> mount = tree_.find(options_.base_frame(), lidar_frame_)) {
    odometry.T_base_sensor = T_base_lidar_ = *mount;
    if (!odometry.scan.up && lidar_frame_ != options_.base_frame())
      odometry.scan.up = mount->rotation().row(2);
  } else {
    tell(notify_,
         "nothing links {} to {}, so the two are taken to be the same; /tf_static or --mount gives the "
         "extrinsic",
         lidar_frame_, options_.base_frame());
  }

  const SideLogs& logs = options_.job.logs;
  ImuCalibration& imu = odometry.imu.calibration;
  if (const std::optional<Pose3> mount =
          logs.imu_mount ? logs.imu_mount : tree_.find(lidar_frame_, imu_frame_))
    imu = {.T_sensor_imu = *mount, .rotation_sigma = mount_sigma};
  imu.clock_offset = logs.clock_offset;
  if (logs.clock_offset != 0) imu.offset_sigma = 0;
  return odometry;
}

void Inputs::connect(Rig& rig, Session& session, LiveTracker& tracker, const std::vector<Lidar>& lidars) {
  rig_ = &rig;
  session_ = &session;
  tracker_ = &tracker;
  if (initial_pose_) tracker.set_pose(*initial_pose_);
  pass_readings();
  for (Sweep& sweep : std::exchange(sweeps_, {})) {
    if (std::ranges::count(lidars, sweep.lidar) > 0) rig.add(std::move(sweep), tree_, true);
  }
}

}  // namespace wayscan::detail::live
