#include "jobs/pose_log.hpp"

#include <fmt/format.h>

#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::detail::jobs {
namespace {

/// s. From the start of the whole input, so that it is the same whichever scans are selected.
double period_at_start(const ScanFeed& scans) {
  constexpr std::size_t sampled = 6;  // scans; the median of their five periods outvotes two gaps
  Recording recording = open_recording(scans.path(), {.count = sampled, .topic = scans.options().topic});
  std::vector<double> stamps;
  for (Scan scan; stamps.size() < recording.info().scans; stamps.push_back(scan.time)) {
    try {
      recording.read(scan);
    } catch (const FileError&) {  // it has a stamp all the same, and the run reports it
    }
  }
  return usual_period(stamps);
}

bool moves_as_a_camera(const Trajectory& poses) {
  constexpr double least_way = 1;       // m; a shorter path has no direction
  constexpr double along_cosine = 0.9;  // 26 degrees, which leaves room for a pitched mount
  return poses.length() > least_way && travel_direction(poses).z() > along_cosine;
}

}  // namespace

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
  Trajectory& poses = log.poses_;
  const std::size_t total = scans.info().total_scans;
  poses = read_trajectory(file.path, {file.topic, scans.monitor().notify()});
  if (!poses.has_time()) require_line_per_scan(file.path, poses.size(), total);
  if (moves_as_a_camera(poses))
    scans.monitor().note(
        file.path.string() +
        ": these poses move along their z axis, as a camera's do, but they must be the LiDAR's");
  log.by_line_ = !poses.has_time() || (poses.size() == total && clock_offset == 0);
  for (double& time : poses.times) time += clock_offset;
  if (poses.has_time()) return log;
  const double period = period_at_start(scans);
  for (std::size_t i = 0; i < poses.size(); ++i) poses.times.push_back(period * static_cast<double>(i));
  return log;
}

PoseLog PoseLog::reckon(const LogFile& file, const ScanFeed& scans, double clock_offset,
                        const Pose3& T_axle_sensor, const DeadReckoningOptions& options) {
  PoseLog log(file, scans);
  if (file.path.empty()) return log;
  std::vector<VehicleReading> readings = read_vehicle_log(file.path, {file.topic, scans.monitor().notify()});
  log.by_line_ = !readings.empty() && std::isnan(readings[0].time);
  if (log.by_line_) require_line_per_scan(file.path, readings.size(), scans.info().total_scans);
  const double period = log.by_line_ ? period_at_start(scans) : 0;
  for (std::size_t i = 0; i < readings.size(); ++i)
    readings[i].time = log.by_line_ ? period * static_cast<double>(i) : readings[i].time + clock_offset;
  try {
    log.poses_ = dead_reckon(readings, T_axle_sensor, options);
  } catch (const Error& error) {
    throw FileError(file.path, error.what());
  }
  return log;
}

void PoseLog::remount(const Pose3& T_old_new) {
  if (T_old_new.angle() == 0) return;
  for (Pose3& pose : poses_.poses) pose = pose * T_old_new;
}

OdometryStep PoseLog::step(std::size_t n, double time, double voxel_size) const {
  constexpr double road_voxel = 1;  // m, as odometry chooses outdoors
  const std::size_t line = recording_.first + n * recording_.stride;
  OdometryStep step =
      step_at(poses_, by_line_ ? poses_.times[line] : time, voxel_size > 0 ? voxel_size : road_voxel);
  step.time = time;
  return step;
}

void PoseLog::require_overlap(double first, double last) const {
  if (is_open() && !by_line_)
    require_shared_time(path_, poses_.times.front(), poses_.times.back(), first, last);
}

}  // namespace wayscan::detail::jobs
