#include "jobs/outcome.hpp"

namespace wayscan::detail::jobs {

void add_pose(JobResult& result, double time, const Pose3& pose, TrackStatus status) {
  result.trajectory.push_back(time, pose);
  result.statuses.push_back(status);
}

void take_poses(JobResult& result, const MapSolution& solution) {
  result.trajectory = solution.trajectory;
  result.statuses = statuses_of(solution.steps);
}

std::vector<TrackStatus> statuses_of(std::span<const OdometryStep> steps) {
  std::vector<TrackStatus> statuses(steps.size());
  std::ranges::transform(steps, statuses.begin(), &OdometryStep::status);
  return statuses;
}

std::size_t count_lost(std::span<const TrackStatus> statuses) {
  return static_cast<std::size_t>(std::ranges::count(statuses, TrackStatus::lost));
}

bool none_matched(std::span<const TrackStatus> statuses) {
  const std::size_t lost = count_lost(statuses);
  return lost > 0 && statuses.size() - lost < 2;
}

}  // namespace wayscan::detail::jobs
