#pragma once

#include "cli/command.hpp"

namespace wayscan::cli {

/// The flags for the logs that may come with a recording: --poses, --gnss and --imu.
class SideFlags {
 public:
  void add_to(CLI::App& command);
  [[nodiscard]] SideLogs logs() const;

 private:
  SideLogs logs_;
  std::vector<double> antenna_;
  std::vector<double> imu_mount_degrees_;
};

}  // namespace wayscan::cli
