#pragma once

#include "jobs/scan_feed.hpp"
#include "wayscan/core/detail/sweep_time.hpp"
#include "wayscan/filter/dead_reckoning.hpp"
#include "wayscan/jobs/side_logs.hpp"

namespace wayscan::detail::jobs {

/// The LiDAR's poses from a file: line by line if there is one for each scan of the whole input, or else by
/// stamp. Without a file's name, it stays closed.
class PoseLog {
 public:
  static PoseLog read(const LogFile& file, const ScanFeed& scans, double clock_offset);

  /// The poses that a vehicle's log gives by dead reckoning. The frame tree places the LiDAR, unless it is
  /// `sensor_ahead` (m) of the rear axle. This sets `up` if the LiDAR is tilted.
  static PoseLog reckon(const LogFile& file, const ScanFeed& scans, double clock_offset, double sensor_ahead,
                        OdometryOptions& odometry, const DeadReckoningOptions& options);

  [[nodiscard]] bool is_open() const { return !stretches_.empty(); }
  /// For each scan in turn. A `voxel_size` (m) of 0 stands for that of roads.
  [[nodiscard]] OdometryStep next(const Scan& scan, double voxel_size = 0);
  /// Sets `up` for a sensor that these poses show to be tilted, unless it is set. It warns if they are not
  /// level.
  void complete(OdometryOptions& odometry, const ScanFeed& scans) const;
  /// Throws if no pose has a stamp during the scans.
  void require_overlap(std::span<const double> times) const;

 private:
  PoseLog(const LogFile& file, const ScanFeed& scans) : path_(file.path), recording_(scans.options()) {}

  void take(const Trajectory& poses, const Pose3& T_body_lidar);
  [[nodiscard]] OdometryStep on_line(std::size_t line, double time, double sweep, double voxel_size) const;
  [[nodiscard]] OdometryStep at_time(double time, double voxel_size);

  std::filesystem::path path_;
  RecordingOptions recording_;
  std::vector<Trajectory> stretches_;  // between the jumps of its clock
  bool by_line_ = false;
  bool stamped_ = false;  // on a clock of its own, and not by its lines
  std::size_t done_ = 0;
  std::size_t stretch_ = 0;  // of the last scan
  double time_ = -std::numeric_limits<double>::infinity();
  PoseDelays delays_;
};

/// Whether the poses go along their own z axis.
bool moves_as_a_camera(const Trajectory& poses);

// What any log must meet. Each throws FileError.
void require_line_per_scan(const std::filesystem::path& path, std::size_t lines, std::size_t scans);
void require_shared_time(const std::filesystem::path& path, double from, double to, double first_scan,
                         double last_scan);

}  // namespace wayscan::detail::jobs
