#include "jobs/monitor.hpp"

namespace wayscan::detail::jobs {

void Monitor::note(const std::string& message) {
  const std::lock_guard lock(mutex_);
  if (callbacks_.notify) callbacks_.notify(message);
}

Notify Monitor::notify() {
  return [this](const std::string& message) { note(message); };
}

void Monitor::show(const JobProgress& progress) {
  const std::lock_guard lock(mutex_);
  if (callbacks_.progress) callbacks_.progress(progress);
}

void Monitor::show(const Scan& scan, const JobScan& placed) {
  const std::lock_guard lock(mutex_);
  if (callbacks_.scan) callbacks_.scan(scan, placed);
}

void Monitor::show(const std::vector<Loop>& loops) {
  const std::lock_guard lock(mutex_);
  if (callbacks_.loops) callbacks_.loops(loops);
}

void Monitor::show_map(const PointCloud& part) {
  const std::lock_guard lock(mutex_);
  if (callbacks_.map) callbacks_.map(part);
}

bool Monitor::cancelled() {
  const std::lock_guard lock(mutex_);
  if (!cancelled_ && callbacks_.cancel) cancelled_ = callbacks_.cancel();
  return cancelled_;
}

Stage::Stage(Monitor& monitor, JobStage stage, std::size_t total)
    : monitor_(monitor), progress_{stage, 0, total} {
  monitor_.show(progress_);
}

void Stage::advance() {
  ++progress_.done;
  monitor_.show(progress_);
}

void Stage::advance(const Scan& scan, TrackStatus status, const Pose3& T_world_sensor) {
  monitor_.show(scan, {progress_.stage, progress_.done, status, T_world_sensor});
  advance();
}

}  // namespace wayscan::detail::jobs
