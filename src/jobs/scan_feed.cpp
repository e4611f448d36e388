#include "jobs/scan_feed.hpp"

#include <fmt/format.h>

#include <utility>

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
  return next(info().scans, [&] { recording_.read(scan); });
}

bool ScanFeed::read_in_sensor_frame(Scan& scan, const ScanOptions& options) {
  if (!read(scan)) return false;
  if (!scan.cloud.empty() && !std::exchange(frame_checked_, true))
    require_sensor_frame(path(), scan.cloud, options);
  return true;
}

}  // namespace wayscan::detail::jobs
