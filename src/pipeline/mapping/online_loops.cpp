#include "pipeline/mapping/online_loops.hpp"

#include "pipeline/mapping/loop_edges.hpp"
#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan::detail {

OnlineLoops::OnlineLoops(const GraphSlamOptions& options, MapCorrection& correction)
    : correction_(correction), finder_(chain_, {}, {}, options), matcher_(options.loops.constraint) {
  if (options.odometry.deadline > 0) worker_.emplace();
}

void OnlineLoops::add(const OdometryStep& step, const Submap* finished) {
  waiting_.steps.push_back(step);
  if (finished != nullptr) waiting_.submaps.push_back(finished);
  hand_over();
}

void OnlineLoops::hand_over() {
  if (job_.ready()) job_.take();
  if (!job_.empty() || waiting_.submaps.empty()) return;
  if (!worker_) return close(std::exchange(waiting_, {}), nullptr);
  job_ = worker_->start(
      [this, batch = std::exchange(waiting_, {}), worker = &*worker_] { close(batch, worker); });
}

bool OnlineLoops::wait(double seconds) {
  if (!worker_) return true;
  const Stopwatch stopwatch;
  if (!worker_->wait(seconds)) return false;
  hand_over();
  return worker_->wait(seconds - stopwatch.seconds());
}

/// The `worker` that runs this, if any, may end it early.
void OnlineLoops::close(const Batch& batch, Background* worker) {
  for (const OdometryStep& step : batch.steps) {
    if (chain_.add(step)) poses_.push_back(T_map_level_ * step.T_world_sensor);
  }
  bool found = false;
  for (const Submap* submap : batch.submaps) {
    if (worker != nullptr) worker->leave_if_dropped();
    found = finder_.add(*submap, poses_, matcher_) || found;
  }
  if (found) solve();
}

/// It starts from the last solution, which a new loop changes little. With no fix, the first key stays.
void OnlineLoops::solve() {
  PoseGraph3 graph{.poses = poses_, .edges = chain_.graph.edges};
  GraphFit fit;
  const std::vector<FoundLoop> loops = solve_with(graph, finder_.consistent_loops(), fit);
  poses_ = std::move(graph.poses);
  std::map<std::size_t, Pose3> corrections;
  for (std::size_t key = 0; key < poses_.size(); ++key)
    corrections[chain_.scans[key]] = poses_[key] * chain_.graph.poses[key].inverse();
  T_map_level_ = corrections.rbegin()->second;
  correction_.set_loops(between_scans(loops, chain_), std::move(corrections));
}

}  // namespace wayscan::detail
