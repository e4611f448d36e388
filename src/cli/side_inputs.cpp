#include "cli/side_inputs.hpp"

#include "cli/progress.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::cli {
namespace {

/// From the start of the whole input, so that it is the same whichever scans are selected.
double usual_period(const std::string& input, const std::string& topic) {
  Recording recording = open_recording(input, {.count = 6, .topic = topic});
  std::vector<double> periods;
  Scan scan;
  for (std::size_t i = 0; i < recording.info().scans; ++i) {
    const double previous = scan.time;
    try {
      recording.read(scan);
    } catch (const FileError&) {  // it has a stamp all the same, and the run reports it
    }
    if (i > 0 && scan.time > previous) periods.push_back(scan.time - previous);
  }
  return periods.empty() ? 0.1 : detail::quantile(std::span(periods), 0.5);
}

/// A camera moves along its z axis, and a LiDAR on a vehicle across it.
bool moves_like_a_camera(const Trajectory& poses) {
  double along_z = 0;
  for (std::size_t i = 1; i < poses.size(); ++i)
    along_z += (poses.poses[i - 1].inverse() * poses.poses[i]).translation().z();
  return along_z > 1 && along_z > 0.9 * poses.length();
}

}  // namespace

void SideInputs::add_to(CLI::App& command) {
  const auto add_log = [&](const std::string& flag, std::string& path, std::string& topic,
                           const char* description) {
    command.add_option(flag, path, description)->type_name("FILE");
    command.add_option(flag + "-topic", topic, "...from this topic, if a bag has several that fit");
  };
  const auto add_triple = [&](const char* flag, std::vector<double>& values, const char* name,
                              const char* description) {
    command.add_option(flag, values, description)
        ->type_name(name)
        ->delimiter(',')
        ->expected(3)
        ->check(between(-360, 360));
  };
  add_log("--poses", poses_path_, poses_topic_, "Take the LiDAR's poses from here, and not from odometry");
  add_log("--gnss", gnss_path_, gnss_topic_,
          "Place the map on Earth by these fixes: a table, a bag or an OXTS folder");
  add_triple("--antenna", antenna_, "X,Y,Z",
             "...of an antenna here in the LiDAR's frame [0,0,0, or KITTI's calibration]");
  add_log("--imu", imu_path_, imu_topic_, "Keep the map level by this IMU's sense of gravity");
  add_triple("--imu-mount", imu_mount_degrees_, "ROLL,PITCH,YAW",
             "...turned so in the LiDAR's frame [0,0,0, or KITTI's calibration]");
  command.add_option("--clock-offset", clock_offset_, "Add this to the stamps of those logs [0]")
      ->type_name("S")
      ->check(between(-1e10, 1e10));
}

void SideInputs::require_line_per_scan(const std::string& path, std::size_t lines) const {
  if (lines == info_.total_scans) return;
  throw FileError(
      path, fmt::format("has no stamps, so it needs one line for each of the input's {} scans, but it has {}",
                        info_.total_scans, lines));
}

void SideInputs::open(const std::string& input, const RecordingOptions& options, const RecordingInfo& info) {
  recording_ = options;
  info_ = info;
  if (!poses_path_.empty()) open_poses(input);
  if (!gnss_path_.empty()) fixes_ = read_gnss(gnss_path_, {gnss_topic_, note});
  if (!fixes_.empty() && std::isnan(fixes_[0].time)) require_line_per_scan(gnss_path_, fixes_.size());
  if (!imu_path_.empty()) imu_ = read_imu(imu_path_, {imu_topic_, note});
  if (!imu_.empty() && std::isnan(imu_[0].time)) require_line_per_scan(imu_path_, imu_.size());
}

void SideInputs::open_poses(const std::string& input) {
  poses_ = read_trajectory(poses_path_, {poses_topic_, note});
  if (!poses_.has_time()) require_line_per_scan(poses_path_, poses_.size());
  if (moves_like_a_camera(poses_))
    note(poses_path_ +
         ": these poses move along their z axis, as a camera's do, but --poses takes the LiDAR's");
  poses_by_line_ = poses_.size() == info_.total_scans && clock_offset_ == 0;
  poses_by_line_ |= !poses_.has_time();
  for (double& time : poses_.times) time += clock_offset_;
  if (poses_.has_time()) return;
  const double period = usual_period(input, recording_.topic);
  for (std::size_t i = 0; i < poses_.size(); ++i) poses_.times.push_back(period * static_cast<double>(i));
}

OdometryStep SideInputs::step(std::size_t n, double time, double voxel_size) const {
  const std::size_t line = recording_.first + n * recording_.stride;
  OdometryStep step = step_at(poses_, poses_by_line_ ? poses_.times[line] : time, voxel_size);
  step.time = time;
  return step;
}

template <class Record>
std::vector<Record> SideInputs::on_scan_clock(const std::vector<Record>& log,
                                              std::span<const double> stamps) const {
  std::vector<Record> result;
  if (!log.empty() && std::isnan(log[0].time)) {
    for (std::size_t n = 0; n < stamps.size(); ++n)
      result.emplace_back(log[recording_.first + n * recording_.stride]).time = stamps[n];
    return result;
  }
  for (const Record& record : log) result.emplace_back(record).time += clock_offset_;
  return result;
}

SideMeasurements SideInputs::measurements(std::span<const double> stamps) const {
  const Pose3 T_lidar_imu = info_.T_lidar_imu.value_or(Pose3());
  const std::vector<double>& mount = imu_mount_degrees_;
  const Pose3 turn = mount.empty()
                         ? T_lidar_imu
                         : Pose3::from_euler(radians(mount[0]), radians(mount[1]), radians(mount[2]));
  // A log may run on for hours, and the origin should lie where the scans are.
  std::vector<GnssFix> fixes = on_scan_clock(fixes_, stamps);
  std::erase_if(fixes, [&](const GnssFix& fix) {
    return fix.time < stamps.front() - 1 || fix.time > stamps.back() + 1;
  });
  SideMeasurements side{to_local(fixes),
                        antenna_.empty() ? T_lidar_imu.translation() : Vector3(antenna_.data()),
                        on_scan_clock(imu_, stamps)};
  for (ImuReading& reading : side.imu) reading = rotated(reading, turn.quaternion());
  return side;
}

void SideInputs::require_overlap(std::span<const double> stamps) const {
  const double first = stamps.front();
  const double last = stamps.back();
  const auto require = [&](const std::string& path, double from, double to) {
    if (!(to < first - 0.1 || from > last + 0.1)) return;
    throw FileError(path, fmt::format("could not be used: it runs from {:.3f} to {:.3f} s, but the scans "
                                      "from {:.3f} to {:.3f} s; see --clock-offset",
                                      from, to, first, last));
  };
  if (has_poses() && !poses_by_line_) require(poses_path_, poses_.times.front(), poses_.times.back());
  if (!fixes_.empty())
    require(gnss_path_, fixes_.front().time + clock_offset_, fixes_.back().time + clock_offset_);
  if (!imu_.empty()) require(imu_path_, imu_.front().time + clock_offset_, imu_.back().time + clock_offset_);
}

}  // namespace wayscan::cli
