// How a job ends.
#pragma once

#include <span>

#include "jobs/monitor.hpp"
#include "wayscan/core/error.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail::jobs {

/// Ends a job that was asked to stop, once it has written what it has.
class Cancelled : public Error {
 public:
  using Error::Error;
};

/// Calls work(monitor, result), which fills the result, and sets its summary once all files are written. A
/// FileError after that is a verdict on those files, so it becomes the status, as Cancelled does at any time.
template <class Result, class Work>
Result run_job(const JobCallbacks& callbacks, const Work& work) {
  Monitor monitor(callbacks);
  Result result;
  try {
    work(monitor, result);
  } catch (const Cancelled& stop) {
    result.status = JobStatus::cancelled;
    result.message = stop.what();
  } catch (const FileError& error) {
    if (result.summary.empty()) throw;
    result.status = JobStatus::failed;
    result.message = error.what();
  }
  return result;
}

void add_pose(JobResult& result, double time, const Pose3& pose, TrackStatus status);
void take_poses(JobResult& result, const MapSolution& solution);

std::vector<TrackStatus> statuses_of(std::span<const OdometryStep> steps);
std::size_t count_lost(std::span<const TrackStatus> statuses);
/// Whether some scans are lost, and no two have a pose.
bool none_matched(std::span<const TrackStatus> statuses);

}  // namespace wayscan::detail::jobs
