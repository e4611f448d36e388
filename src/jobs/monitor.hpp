// How a job talks to its caller.
#pragma once

#include <mutex>

#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/jobs/job.hpp"

namespace wayscan::detail::jobs {

/// Calls the callbacks that are there, one at a time. Any thread may use it.
class Monitor {
 public:
  explicit Monitor(JobCallbacks callbacks) : callbacks_(std::move(callbacks)) {}

  void note(const std::string& message);
  /// `note` for a reader, which must not outlive this.
  [[nodiscard]] Notify notify();
  void show(const JobProgress& progress);
  void show(const Scan& scan, const JobScan& placed);
  void show(const std::vector<Loop>& loops);
  void show_map(const PointCloud& part);
  [[nodiscard]] bool shows_loops() const { return static_cast<bool>(callbacks_.loops); }
  [[nodiscard]] bool shows_map() const { return static_cast<bool>(callbacks_.map); }
  /// Once it is true, it stays so.
  [[nodiscard]] bool cancelled();

 private:
  JobCallbacks callbacks_;
  std::mutex mutex_;
  bool cancelled_ = false;
};

/// Counts and times one stage.
class Stage {
 public:
  Stage(Monitor& monitor, JobStage stage, std::size_t total);

  void advance();
  /// Shows the scan that is done, and advances.
  void advance(const Scan& scan, TrackStatus status, const Pose3& T_world_sensor);
  [[nodiscard]] double seconds() const { return clock_.seconds(); }

 private:
  Monitor& monitor_;
  JobProgress progress_;
  Stopwatch clock_;
};

}  // namespace wayscan::detail::jobs
