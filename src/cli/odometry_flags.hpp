#pragma once

#include "cli/command.hpp"

namespace wayscan::cli {

/// The flags of every subcommand that follows a sensor through a recording.
class OdometryFlags {
 public:
  void add_to(CLI::App& command);
  /// --deadline, for those that can run as if live.
  void add_deadline_to(CLI::App& command);
  [[nodiscard]] OdometryOptions options() const;

 private:
  OdometryOptions options_;
  ScanFlags scan_;
  std::vector<double> up_;
  bool no_deskew_ = false;
  bool times_from_azimuth_ = false;
  bool anticlockwise_ = false;
  double deadline_ms_ = 0;
  double spin_rate_ = 10;  // Hz
  double spin_start_degrees_ = 180;
};

}  // namespace wayscan::cli
