#include "cli/side_inputs.hpp"

#include "cli/progress.hpp"
#include "wayscan/io/geodesy.hpp"

namespace wayscan::cli {

void SideInputs::add_to(CLI::App& command) {
  const FlagGroup group(command, "Other sensors");
  const auto add_triple = [&](const char* flag, std::vector<double>& values, const char* name,
                              const char* description) {
    add_list(command, flag, values, name, description)->expected(3)->check(between(-360, 360));
  };
  add_log_flags(command, "--poses", poses.path, poses.topic,
                "Take the LiDAR's poses from here, and not from odometry");
  add_log_flags(command, "--gnss", gnss_path_, gnss_topic_,
                "Place the map on Earth by these fixes: a table, a bag or an OXTS folder");
  add_triple("--antenna", antenna_, "X,Y,Z",
             "...of an antenna here in the LiDAR's frame [0,0,0, or KITTI's calibration]");
  add_log_flags(command, "--imu", imu_path_, imu_topic_, "Keep the map level by this IMU's sense of gravity");
  add_triple("--imu-mount", imu_mount_degrees_, "ROLL,PITCH,YAW",
             "...turned so in the LiDAR's frame [0,0,0, or KITTI's calibration]");
  add_clock_offset_flag(command, clock_offset_, "Add this to the stamps of those logs [0]");
}

void SideInputs::open(const std::string& input, const RecordingOptions& options, const RecordingInfo& info) {
  recording_ = options;
  info_ = info;
  poses.open(input, options, info, clock_offset_);
  if (!gnss_path_.empty()) fixes_ = read_gnss(gnss_path_, {gnss_topic_, note});
  if (!fixes_.empty() && std::isnan(fixes_[0].time)) require_line_per_scan(gnss_path_, fixes_.size(), info);
  if (!imu_path_.empty()) imu_ = read_imu(imu_path_, {imu_topic_, note});
  if (!imu_.empty() && std::isnan(imu_[0].time)) require_line_per_scan(imu_path_, imu_.size(), info);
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

std::optional<Vector3> SideInputs::up_at_start(ScanFeed scans) const {
  Scan first;
  if (imu_.empty() || !scans.read(first)) return std::nullopt;
  return up_direction(measurements(std::array{first.time}).imu, first.time);
}

void SideInputs::explain_georeference(const MapSolution& solution) const {
  if (!fixes_.empty() && !solution.georeference)
    note(
        "the map has no georeference: the fixes during the scans do not spread far enough to give a heading");
}

void SideInputs::require_overlap(std::span<const double> stamps) const {
  const double first = stamps.front();
  const double last = stamps.back();
  const auto require = [&](const std::string& path, const auto& log) {
    if (!log.empty())
      require_shared_time(path, log.front().time + clock_offset_, log.back().time + clock_offset_, first,
                          last);
  };
  poses.require_overlap(first, last);
  require(gnss_path_, fixes_);
  require(imu_path_, imu_);
}

}  // namespace wayscan::cli
