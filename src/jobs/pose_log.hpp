#pragma once

#include "jobs/scan_feed.hpp"
#include "wayscan/filter/dead_reckoning.hpp"
#include "wayscan/jobs/side_logs.hpp"

namespace wayscan::detail::jobs {

/// The LiDAR's poses from a file: line by line if there is one for each scan of the whole input, or else by
/// stamp. Without a file's name, it stays closed.
class PoseLog {
 public:
  static PoseLog read(const LogFile& file, const ScanFeed& scans, double clock_offset);

  /// The poses that a vehicle's log gives by dead reckoning.
  static PoseLog reckon(const LogFile& file, const ScanFeed& scans, double clock_offset,
                        const Pose3& T_axle_sensor, const DeadReckoningOptions& options);

  /// Makes them the poses of another frame on the same body.
  void remount(const Pose3& T_old_new);

  [[nodiscard]] bool is_open() const { return !poses_.empty(); }
  /// For the nth scan that is read. A `voxel_size` (m) of 0 stands for that of roads.
  [[nodiscard]] OdometryStep step(std::size_t n, double time, double voxel_size = 0) const;
  /// Throws if no pose has a stamp during the scans.
  void require_overlap(double first, double last) const;

 private:
  PoseLog(const LogFile& file, const ScanFeed& scans) : path_(file.path), recording_(scans.options()) {}

  std::filesystem::path path_;
  RecordingOptions recording_;
  Trajectory poses_;
  bool by_line_ = false;
};

// What any log must meet. Each throws FileError.
void require_line_per_scan(const std::filesystem::path& path, std::size_t lines, std::size_t scans);
void require_shared_time(const std::filesystem::path& path, double from, double to, double first_scan,
                         double last_scan);

}  // namespace wayscan::detail::jobs
