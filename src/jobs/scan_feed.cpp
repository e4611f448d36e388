#include "jobs/scan_feed.hpp"

#include <fmt/format.h>

#include <utility>

#include "io/recordings/scan_source.hpp"
#include "wayscan/cloud/detail/length_unit.hpp"
#include "wayscan/io/content.hpp"

namespace wayscan::detail::jobs {
namespace {

/// A range of the user's own overrules this.
void require_sensor_frame(const std::filesystem::path& path, const PointCloud& cloud,
                          const ScanOptions& options) {
  if (options.max_range > 0 || !seems_in_world_frame(cloud)) return;
  throw FileError(path,
                  fmt::format("its points lie {:.0f} m from the origin, so they seem to be in a world frame "
                              "already. Scans must be in the sensor's frame; if these are, pass --max-range",
                              summarize(cloud).centroid.norm()));
}

}  // namespace

RecordingOptions with_notify(RecordingOptions options, Notify notify) {
  options.notify = std::move(notify);
  return options;
}

void apply_known_offset(ScanOptions& options, const RecordingInfo& info, const Notify& notify) {
  if (options.elevation_offset != 0 || options.calibrate_elevation.has_value() || info.elevation_offset == 0)
    return;
  options.elevation_offset = info.elevation_offset;
  notify(fmt::format(
      "KITTI layout: applying an elevation offset of {:.3f} degrees (--elevation-offset 0 turns it off)",
      degrees(info.elevation_offset)));
}

ScanFeed::ScanFeed(const std::filesystem::path& path, const RecordingOptions& options, Monitor& monitor)
    : ScanFeed(path, options, monitor, monitor.notify()) {}

ScanFeed::ScanFeed(const std::filesystem::path& path, const RecordingOptions& options, Monitor& monitor,
                   const Notify& notify)
    : Feed(path, monitor, notify),
      options_(with_notify(options, notify)),
      recording_(open_recording(path, options_)) {}

ScanFeed ScanFeed::again() const { return {path(), options_, monitor(), nullptr}; }

bool ScanFeed::read(Scan& scan) {
  if (!next(info().scans, [&] { recording_.read(scan); })) return false;
  if (found_unit_ != 1) scale_points(scan.cloud, found_unit_);
  return true;
}

bool ScanFeed::read_in_sensor_frame(Scan& scan, const ScanOptions& options) {
  if (!read(scan)) return false;
  if (scan.cloud.empty() || std::exchange(frame_checked_, true)) return true;
  settle_unit(scan.cloud, options);
  require_sensor_frame(path(), scan.cloud, options);
  return true;
}

/// Lengths of the user's own show that the size of the scans is meant.
void ScanFeed::settle_unit(PointCloud& first, const ScanOptions& options) {
  if (options_.unit || options.max_range > 0 || options.voxel_size > 0) return;
  const auto [metres, far_range] = guess_length_unit(first);
  if (metres == 1.0) return;
  if (!metres || info().lidars > 1)
    throw FileError(path(), fmt::format("its points reach {:.0f} from the sensor, so they seem to be in "
                                        "centimetres or millimetres; say which with --unit cm, mm or m",
                                        far_range));
  if (options_.notify)
    options_.notify(fmt::format(
        "the points reach {:.0f} from the sensor, so they are taken to be in {} (--unit overrides that)",
        far_range, *metres == centimetre ? "centimetres" : "millimetres"));
  options_.unit = found_unit_ = *metres;
  scale_points(first, found_unit_);
}

std::optional<Scan> ScanFeed::first_scan() const {
  Scan first;
  return again().read(first) ? std::optional(std::move(first)) : std::nullopt;
}

void ScanFeed::complete(OdometryOptions& odometry) const {
  require(odometry.T_base_sensor.log().isZero(0),
          "a job takes the sensor's extrinsic from its RecordingOptions");
  ScanOptions& options = odometry.scan;
  const RecordingInfo& known = info();
  // By ROS's convention such a frame has z up, and so has that of a mount.
  const bool upright = !options_.mounts.empty() || options_.base_frame.find("base") != std::string::npos;
  if (!options.up && upright && known.T_base_lidar) options.up = known.T_base_lidar->rotation().row(2);
  apply_known_offset(options, known, monitor().notify());
  if (known.lidars > 1 && !options.calibrate_elevation.has_value())
    options.calibrate_elevation = false;  // the beams have no common origin
}

}  // namespace wayscan::detail::jobs
