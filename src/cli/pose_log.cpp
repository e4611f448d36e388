#include "cli/pose_log.hpp"

#include "cli/progress.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/io/sensor_logs.hpp"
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

}  // namespace

void require_line_per_scan(const std::string& path, std::size_t lines, const RecordingInfo& info) {
  if (lines == info.total_scans) return;
  throw FileError(
      path, fmt::format("has no stamps, so it needs one line for each of the input's {} scans, but it has {}",
                        info.total_scans, lines));
}

void require_shared_time(const std::string& path, double from, double to, double first_scan,
                         double last_scan) {
  if (!(to < first_scan - 0.1 || from > last_scan + 0.1)) return;
  throw FileError(path, fmt::format("could not be used: it runs from {:.3f} to {:.3f} s, but the scans from "
                                    "{:.3f} to {:.3f} s; see --clock-offset",
                                    from, to, first_scan, last_scan));
}

void PoseLog::open(const std::string& input, const RecordingOptions& options, const RecordingInfo& info,
                   double clock_offset) {
  if (path.empty()) return;
  recording_ = options;
  poses_ = read_trajectory(path, {topic, note});
  if (!poses_.has_time()) require_line_per_scan(path, poses_.size(), info);
  if (poses_.length() > 1 && travel_direction(poses_).z() > 0.9)
    note(path + ": these poses move along their z axis, as a camera's do, but they must be the LiDAR's");
  by_line_ = !poses_.has_time() || (poses_.size() == info.total_scans && clock_offset == 0);
  for (double& time : poses_.times) time += clock_offset;
  if (poses_.has_time()) return;
  const double period = usual_period(input, options.topic);
  for (std::size_t i = 0; i < poses_.size(); ++i) poses_.times.push_back(period * static_cast<double>(i));
}

void PoseLog::reckon(const Pose3& T_axle_sensor, const DeadReckoningOptions& reckoning,
                     const std::string& input, const RecordingOptions& options, const RecordingInfo& info,
                     double clock_offset) {
  recording_ = options;
  std::vector<VehicleReading> log = read_vehicle_log(path, {topic, note});
  by_line_ = !log.empty() && std::isnan(log[0].time);
  if (by_line_) require_line_per_scan(path, log.size(), info);
  const double period = by_line_ ? usual_period(input, options.topic) : 0;
  for (std::size_t i = 0; i < log.size(); ++i)
    log[i].time = by_line_ ? period * static_cast<double>(i) : log[i].time + clock_offset;
  try {
    poses_ = dead_reckon(log, T_axle_sensor, reckoning);
  } catch (const Error& error) {
    throw FileError(path, error.what());
  }
}

OdometryStep PoseLog::step(std::size_t n, double time, double voxel_size) const {
  const std::size_t line = recording_.first + n * recording_.stride;
  OdometryStep step = step_at(poses_, by_line_ ? poses_.times[line] : time, voxel_size);
  step.time = time;
  return step;
}

void PoseLog::require_overlap(double first, double last) const {
  if (is_open() && !by_line_)
    require_shared_time(path, poses_.times.front(), poses_.times.back(), first, last);
}

}  // namespace wayscan::cli
