#pragma once

#include "cli/command.hpp"

namespace wayscan::cli {

/// --imu and --imu-mount.
class ImuFlags {
 public:
  void add_to(CLI::App& command, LogFile& log);
  /// Only the latter.
  void add_mount_to(CLI::App& command);
  [[nodiscard]] std::optional<Pose3> mount() const;

 private:
  std::vector<double> mount_degrees_;
};

/// The flags for the logs that may come with a recording: --poses, --gnss and --imu.
class SideFlags {
 public:
  void add_to(CLI::App& command);
  [[nodiscard]] SideLogs logs() const;

 private:
  SideLogs logs_;
  std::vector<double> antenna_;
  ImuFlags imu_;
};

}  // namespace wayscan::cli
