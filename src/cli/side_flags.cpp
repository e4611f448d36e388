#include "cli/side_flags.hpp"

namespace wayscan::cli {
namespace {

void add_triple(CLI::App& command, const char* flag, std::vector<double>& values, const char* name,
                const char* description) {
  add_list(command, flag, values, name, description)->expected(3)->check(between(-360, 360));
}

}  // namespace

void ImuFlags::add_to(CLI::App& command, LogFile& log) {
  add_log_flags(command, "--imu", log, "Track with this IMU too: a table, a bag, a pcap or an OXTS folder");
  add_mount_to(command);
}

void ImuFlags::add_mount_to(CLI::App& command) {
  add_triple(command, "--imu-mount", mount_degrees_, "ROLL,PITCH,YAW",
             "...turned so in the LiDAR's frame [by the frame tree or KITTI's calibration, or estimated]");
}

std::optional<Pose3> ImuFlags::mount() const {
  const std::vector<double>& angles = mount_degrees_;
  if (angles.empty()) return std::nullopt;
  return Pose3::from_euler(radians(angles[0]), radians(angles[1]), radians(angles[2]));
}

void SideFlags::add_to(CLI::App& command) {
  const FlagGroup group(command, "Other sensors");
  add_log_flags(command, "--poses", logs_.poses,
                "Take the LiDAR's or base frame's poses from here, and not from odometry");
  add_log_flags(command, "--gnss", logs_.gnss,
                "Place the map on Earth by these fixes: a table, NMEA, GPX, RTKLIB, a bag or an OXTS folder");
  add_gnss_offset_flag(command, logs_.gnss_offset);
  add_triple(command, "--antenna", antenna_, "X,Y,Z",
             "...of an antenna here in the LiDAR's frame [by the frame tree or KITTI's calibration]");
  imu_.add_to(command, logs_.imu);
  add_clock_offset_flag(command, logs_.clock_offset,
                        "Add this to the stamps of those logs [0, unless the motion shows otherwise]");
}

SideLogs SideFlags::logs() const {
  SideLogs result = logs_;
  if (!antenna_.empty()) result.antenna = Vector3(antenna_.data());
  result.imu_mount = imu_.mount();
  return result;
}

}  // namespace wayscan::cli
