#include "jobs/pose_log.hpp"

#include <fmt/format.h>

#include "jobs/log_frames.hpp"
#include "wayscan/cloud/detail/up_direction.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::detail::jobs {
namespace {

/// s. From the start of the whole input, so that it is the same whichever scans are selected.
double period_at_start(const ScanFeed& scans) {
  constexpr std::size_t sampled = 6;  // scans; the median of their five periods outvotes two gaps
  Recording recording = open_recording(scans.path(), {.count = sampled,
                                                      .topic = scans.options().topic,
                                                      .mounts = scans.options().mounts,
                                                      .base_frame = scans.options().base_frame,
                                                      .metadata = scans.options().metadata});
  std::vector<double> stamps;
  for (Scan scan; stamps.size() < recording.info().scans; stamps.push_back(scan.time)) {
    try {
      recording.read(scan);
    } catch (const FileError&) {  // it has a stamp all the same, and the run reports it
    }
  }
  return usual_period(stamps);
}

/// The frame tree's word on a bag's Odometry, or else the base frame's mount.
std::optional<Pose3> lidar_on_body(const LogFile& file, const ScanFeed& scans) {
  const auto [frame, T_lidar_body] = frame_of_log(file, "/Odometry", scans);
  if (T_lidar_body && frame != scans.info().frame)
    scans.monitor().note(fmt::format("{}: is of the frame {}, whose extrinsic is taken from the frame tree",
                                     file.path.string(), frame));
  if (T_lidar_body) return T_lidar_body->inverse();
  if (!scans.options().base_frame.empty()) return scans.info().T_base_lidar;
  if (!frame.empty())
    scans.monitor().note(fmt::format("{}: nothing links its frame {} to the scans' frame {}; see --mount",
                                     file.path.string(), frame, scans.info().frame));
  return std::nullopt;
}

/// As odometry finds it from the ground.
Vector3 up_in(const Scan& scan, const OdometryOptions& options) {
  return Odometry({.scan = options.scan}).add(scan).calibration.up;
}

}  // namespace

bool moves_as_a_camera(const Trajectory& poses) {
  constexpr double least_way = 1;       // m; a shorter path has no direction
  constexpr double along_cosine = 0.9;  // 26 degrees, which leaves room for a pitched mount
  return poses.length() > least_way && travel_direction(poses).z() > along_cosine;
}

void require_line_per_scan(const std::filesystem::path& path, std::size_t lines, std::size_t scans) {
  if (lines == scans) return;
  throw FileError(
      path, fmt::format("has no stamps, so it needs one line for each of the input's {} scans, but it has {}",
                        scans, lines));
}

void require_shared_time(const std::filesystem::path& path, double from, double to, double first_scan,
                         double last_scan) {
  constexpr double slack = default_period;  // s; a stamp may be that of either end of its sweep
  if (!(to < first_scan - slack || from > last_scan + slack)) return;
  throw FileError(path, fmt::format("could not be used: it runs from {:.3f} to {:.3f} s, but the scans from "
                                    "{:.3f} to {:.3f} s; see --clock-offset",
                                    from, to, first_scan, last_scan));
}

PoseLog PoseLog::read(const LogFile& file, const ScanFeed& scans, double clock_offset) {
  PoseLog log(file, scans);
  if (file.path.empty()) return log;
  const std::size_t total = scans.info().total_scans;
  Trajectory poses = read_trajectory(file.path, {file.topic, scans.monitor().notify()});
  log.stamped_ = poses.has_time();
  if (!log.stamped_) require_line_per_scan(file.path, poses.size(), total);
  const std::optional<Pose3> T_body_lidar = lidar_on_body(file, scans);
  if (!T_body_lidar && moves_as_a_camera(poses))
    scans.monitor().note(
        file.path.string() +
        ": these poses move along their z axis, as a camera's do, but they must be the LiDAR's");
  log.by_line_ = !log.stamped_ || (poses.size() == total && clock_offset == 0);
  for (double& time : poses.times) time += clock_offset;
  const double period = log.stamped_ ? 0 : period_at_start(scans);
  while (poses.times.size() < poses.size())
    poses.times.push_back(period * static_cast<double>(poses.times.size()));
  log.take(poses, T_body_lidar.value_or(Pose3()));
  return log;
}

PoseLog PoseLog::reckon(const LogFile& file, const ScanFeed& scans, double clock_offset, double sensor_ahead,
                        OdometryOptions& odometry, const DeadReckoningOptions& options) {
  PoseLog log(file, scans);
  if (file.path.empty()) return log;
  std::vector<VehicleReading> readings = read_vehicle_log(file.path, {file.topic, scans.monitor().notify()});
  log.by_line_ = !readings.empty() && std::isnan(readings[0].time);
  if (log.by_line_) require_line_per_scan(file.path, readings.size(), scans.info().total_scans);
  const double period = log.by_line_ ? period_at_start(scans) : 0;
  for (std::size_t i = 0; i < readings.size(); ++i)
    readings[i].time = log.by_line_ ? period * static_cast<double>(i) : readings[i].time + clock_offset;

  std::optional<Pose3> T_axle_lidar = sensor_ahead == 0 ? lidar_on_body(file, scans) : std::nullopt;
  if (!T_axle_lidar && sensor_ahead == 0) T_axle_lidar = scans.info().T_base_lidar;
  std::optional<Vector3>& up = odometry.scan.up;
  if (!up) {
    const Vector3 found = T_axle_lidar ? Vector3(T_axle_lidar->rotation().row(2))
                                       : up_in(scans.first_scan().value_or(Scan()), odometry);
    if (levelling(found).angle() > 0) up = found;
  }
  if (!T_axle_lidar)
    T_axle_lidar = Pose3::from_translation({sensor_ahead, 0, 0}) * levelling(up.value_or(Vector3::UnitZ()));
  try {
    log.take(dead_reckon(readings, {}, options), *T_axle_lidar);
  } catch (const Error& error) {
    throw FileError(file.path, error.what());
  }
  return log;
}

void PoseLog::take(const Trajectory& poses, const Pose3& T_body_lidar) {
  const bool same = T_body_lidar.angle() == 0 && T_body_lidar.translation().isZero(0);
  for (const auto& [first, last] : clock_stretches(poses.times)) {
    Trajectory& stretch = stretches_.emplace_back();
    for (std::size_t i = first; i <= last; ++i)
      stretch.push_back(poses.times[i], same ? poses.poses[i] : poses.poses[i] * T_body_lidar);
  }
}

OdometryStep PoseLog::next(const Scan& scan, double voxel_size) {
  constexpr double road_voxel = 1;  // m, as odometry chooses outdoors
  if (voxel_size == 0) voxel_size = road_voxel;
  const SweepSpan sweep = sweep_span(scan.cloud);
  const double delay = delays_.next(scan, sweep);
  const std::size_t line = recording_.first + done_++ * recording_.stride;
  OdometryStep step = by_line_ ? on_line(line, scan.time + delay, sweep.length, voxel_size)
                               : at_time(scan.time + delay, voxel_size);
  step.time = scan.time;
  step.pose_delay = delay;
  return step;
}

/// A line's stamp counts if it lies within the scan's sweep: the pose is then carried to the middle of that.
OdometryStep PoseLog::on_line(std::size_t line, double time, double sweep, double voxel_size) const {
  constexpr double same_instant = 1e-3;  // s
  constexpr double within = 0.6;         // sweeps: a little over half, for stamps at either end
  auto stretch = stretches_.begin();
  for (; line >= stretch->size(); ++stretch) line -= stretch->size();
  OdometryStep step = step_at(*stretch, stretch->times[line], voxel_size);
  step.T_world_sensor = stretch->poses[line];  // also where stamps repeat
  const double later = time - stretch->times[line];
  if (stamped_ && std::abs(later) > same_instant && std::abs(later) < within * sweep) {
    OdometryStep carried = step_at(*stretch, time, voxel_size);
    if (carried.status != TrackStatus::lost) return carried;
  }
  return step;
}

/// Stretches may overlap, so the search starts at the last scan's, or after it if the scans' clock went back.
OdometryStep PoseLog::at_time(double time, double voxel_size) {
  const bool went_back = time < time_;
  time_ = time;
  const std::size_t from = stretch_ + static_cast<std::size_t>(went_back);
  for (std::size_t tried = 0; tried < stretches_.size(); ++tried) {
    const std::size_t stretch = (from + tried) % stretches_.size();
    OdometryStep step = step_at(stretches_[stretch], time, voxel_size);
    if (step.status == TrackStatus::lost) continue;
    stretch_ = stretch;
    return step;
  }
  return step_at(stretches_[stretch_], time, voxel_size);
}

void PoseLog::complete(OdometryOptions& odometry, const ScanFeed& scans) const {
  constexpr double steepest_road = radians(10);
  const std::optional<Scan> first = is_open() ? scans.first_scan() : std::nullopt;
  if (!first) return;
  const OdometryStep step = PoseLog(*this).next(*first);
  const Vector3 up = step.T_world_sensor.rotation().row(2);
  const double tilt = std::acos(std::clamp(up.dot(up_in(*first, odometry)), -1.0, 1.0));
  if (step.status != TrackStatus::lost && tilt > steepest_road)
    scans.monitor().note(
        fmt::format("{}: the ground is tilted by {:.0f} degrees in the frame of these poses; "
                    "unless it is that steep, they are not level, or not the LiDAR's",
                    path_.string(), degrees(tilt)));
  if (!odometry.scan.up && levelling(up).angle() > 0) odometry.scan.up = up;
}

void PoseLog::require_overlap(std::span<const double> times) const {
  if (!is_open() || by_line_) return;
  const auto [first, last] = std::ranges::minmax(times);
  double from = std::numeric_limits<double>::infinity();
  double to = -from;
  for (const Trajectory& stretch : stretches_) {
    from = std::min(from, stretch.times.front());
    to = std::max(to, stretch.times.back());
  }
  require_shared_time(path_, from, to, first, last);
}

}  // namespace wayscan::detail::jobs
