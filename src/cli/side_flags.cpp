#include "cli/side_flags.hpp"

namespace wayscan::cli {

void SideFlags::add_to(CLI::App& command) {
  const FlagGroup group(command, "Other sensors");
  const auto add_triple = [&](const char* flag, std::vector<double>& values, const char* name,
                              const char* description) {
    add_list(command, flag, values, name, description)->expected(3)->check(between(-360, 360));
  };
  add_log_flags(command, "--poses", logs_.poses,
                "Take the LiDAR's or base frame's poses from here, and not from odometry");
  add_log_flags(command, "--gnss", logs_.gnss,
                "Place the map on Earth by these fixes: a table, NMEA, GPX, RTKLIB, a bag or an OXTS folder");
  add_gnss_offset_flag(command, logs_.gnss_offset);
  add_triple("--antenna", antenna_, "X,Y,Z",
             "...of an antenna here in the LiDAR's frame [by the frame tree or KITTI's calibration]");
  add_log_flags(command, "--imu", logs_.imu, "Keep the map level by this IMU's sense of gravity");
  add_triple("--imu-mount", imu_mount_degrees_, "ROLL,PITCH,YAW",
             "...turned so in the LiDAR's frame [by the frame tree or KITTI's calibration]");
  add_clock_offset_flag(command, logs_.clock_offset,
                        "Add this to the stamps of those logs [0, unless the motion shows otherwise]");
}

SideLogs SideFlags::logs() const {
  SideLogs result = logs_;
  if (!antenna_.empty()) result.antenna = Vector3(antenna_.data());
  if (const std::vector<double>& mount = imu_mount_degrees_; !mount.empty())
    result.imu_mount = Pose3::from_euler(radians(mount[0]), radians(mount[1]), radians(mount[2]));
  return result;
}

}  // namespace wayscan::cli
