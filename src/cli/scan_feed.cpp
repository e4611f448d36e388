#include "cli/scan_feed.hpp"

#include "wayscan/io/content.hpp"

namespace wayscan::cli {
namespace {

/// A range of the user's own overrules this.
void require_sensor_frame(const std::string& path, const PointCloud& cloud, const ScanOptions& options) {
  if (options.max_range > 0 || !seems_in_world_frame(cloud)) return;
  throw FileError(path,
                  fmt::format("its points lie {:.0f} m from the origin, so they seem to be in a world frame "
                              "already. Scans must be in the sensor's frame; if these are, pass --max-range",
                              summarize(cloud).centroid.norm()));
}

}  // namespace

ScanFeed::ScanFeed(const std::string& path, const RecordingOptions& options)
    : Feed(path, options.notify), options_(options), recording_(open_recording(path, options)) {}

ScanFeed ScanFeed::again() const {
  RecordingOptions quiet = options_;
  quiet.notify = nullptr;
  return {path(), quiet};
}

bool ScanFeed::read(Scan& scan) {
  return next(info().scans, [&] { recording_.read(scan); });
}

bool ScanFeed::read_in_sensor_frame(Scan& scan, const ScanOptions& options) {
  if (!read(scan)) return false;
  if (!scan.cloud.empty() && !std::exchange(frame_checked_, true))
    require_sensor_frame(path(), scan.cloud, options);
  return true;
}

}  // namespace wayscan::cli
