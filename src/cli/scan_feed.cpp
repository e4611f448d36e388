#include "cli/scan_feed.hpp"

#include <atomic>
#include <csignal>

#include "cli/progress.hpp"
#include "wayscan/io/content.hpp"

namespace wayscan::cli {
namespace {

std::atomic<bool> stop_signalled = false;

/// A second signal ends the program at once.
void request_stop(int signal) {
  stop_signalled = true;
  std::signal(signal, SIG_DFL);
}

/// A range of the user's own overrules this.
void require_sensor_frame(const std::string& path, const PointCloud& cloud, const ScanOptions& options) {
  if (options.max_range > 0 || !seems_in_world_frame(cloud)) return;
  throw FileError(path,
                  fmt::format("its points lie {:.0f} m from the origin, so they seem to be in a world frame "
                              "already. Scans must be in the sensor's frame; if these are, pass --max-range",
                              summarize(cloud).centroid.norm()));
}

}  // namespace

ScanFeed::ScanFeed(std::string path, const RecordingOptions& options)
    : path_(std::move(path)), options_(options), recording_(open_recording(path_, options)) {
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, request_stop);
}

ScanFeed ScanFeed::again() const {
  RecordingOptions quiet = options_;
  quiet.notify = nullptr;
  return {path_, quiet};
}

bool ScanFeed::stop_requested() { return stop_signalled; }

bool ScanFeed::read(Scan& scan) {
  if (read_ == info().scans) return false;
  interrupted_ = stop_signalled;
  if (interrupted_) return false;
  ++read_;
  try {
    readable_ = recording_.read(scan);
  } catch (const FileError& error) {
    if (info().scans == 1) throw;
    if (++unreadable_ <= 20 && options_.notify) options_.notify(error.what());
    readable_ = false;
  }
  return true;
}

bool ScanFeed::read_in_sensor_frame(Scan& scan, const ScanOptions& options) {
  if (!read(scan)) return false;
  if (!scan.cloud.empty() && !std::exchange(frame_checked_, true))
    require_sensor_frame(path_, scan.cloud, options);
  return true;
}

void ScanFeed::require_any() const {
  if (read_ == 0) throw Interrupted("interrupted before the first scan");
  if (unreadable_ == read_) throw FileError(path_, "none of its scans could be read");
}

void ScanFeed::add_counts(Json& summary) const {
  summary["unreadable_scans"] = unreadable_;
  summary["interrupted"] = interrupted_;
}

void ScanFeed::finish() const {
  if (interrupted_)
    throw Interrupted(fmt::format("interrupted; the results hold {} of {} scans", read_, info().scans));
  const std::string count =
      fmt::format("{} of its {} scans could not be read; the results hold the rest", unreadable_, read_);
  if (5 * unreadable_ > read_) throw FileError(path_, count);
  if (unreadable_ > 0) note(path_ + ": " + count);
}

}  // namespace wayscan::cli
