#pragma once

#include "cli/command.hpp"
#include "wayscan/filter/dead_reckoning.hpp"

namespace wayscan::cli {

/// The LiDAR's poses from a file: line by line if there is one for each scan of the whole input, or else by
/// stamp.
class PoseLog {
 public:
  void open(const std::string& input, const RecordingOptions& options, const RecordingInfo& info,
            double clock_offset);

  /// The same for the poses that a vehicle's log gives by dead reckoning.
  void reckon(const Pose3& T_axle_sensor, const DeadReckoningOptions& reckoning, const std::string& input,
              const RecordingOptions& options, const RecordingInfo& info, double clock_offset);

  [[nodiscard]] bool is_open() const { return !poses_.empty(); }
  /// For the nth scan that is read.
  [[nodiscard]] OdometryStep step(std::size_t n, double time, double voxel_size) const;
  /// Throws if no pose has a stamp during the scans.
  void require_overlap(double first, double last) const;

  std::string path;  ///< nothing is opened if it is empty
  std::string topic;

 private:
  RecordingOptions recording_;
  Trajectory poses_;
  bool by_line_ = false;
};

// What any log must meet. Each throws FileError.
void require_line_per_scan(const std::string& path, std::size_t lines, const RecordingInfo& info);
void require_shared_time(const std::string& path, double from, double to, double first_scan,
                         double last_scan);

}  // namespace wayscan::cli
