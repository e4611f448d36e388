#include "pipeline/mapping/solution.hpp"

#include "pipeline/mapping/side_constraints.hpp"

namespace wayscan::detail {

void move_with_keys(std::vector<OdometryStep>& steps, std::span<const std::size_t> key_scans,
                    std::span<const Pose3> before, std::span<const Pose3> solved) {
  for (std::size_t scan = 0, key = 0; scan < steps.size(); ++scan) {
    if (key + 1 < solved.size() && key_scans[key + 1] == scan) ++key;
    const std::size_t next = std::min(key + 1, solved.size() - 1);
    Pose3& pose = steps[scan].T_world_sensor;
    const Pose3 behind = before[key].inverse() * pose;
    const Pose3 ahead = before[next].inverse() * pose;
    constexpr double tiny = 1e-9;  // m, for keys at one place
    const double share =
        behind.translation().norm() / (behind.translation().norm() + ahead.translation().norm() + tiny);
    pose =
        scan == key_scans[key] ? solved[key] : interpolate(solved[key] * behind, solved[next] * ahead, share);
    if (scan > 0) steps[scan].T_previous_sensor = steps[scan - 1].T_world_sensor.inverse() * pose;
  }
}

KeyGraph fit_key_graph(const KeyChain& chain, std::span<const OdometryStep> steps,
                       const SideMeasurements& side) {
  const SteadyRun run = steady_run(steps, side);
  KeyGraph keys{chain.graph, side.gnss.origin};
  add_fixes(keys.graph, chain.scans, run.scans, run.side);
  keys.fixes = keys.graph.positions.size();
  add_gravity(keys.graph, chain.scans, steps, run.scans, run.side.imu);
  keys.fit = fit_to_side_constraints(keys.graph);
  return keys;
}

void take_solved_graph(MapSolution& solution, const KeyChain& chain, KeyGraph solved, const Pose3& first) {
  PoseGraph3& graph = solved.graph;
  if (solved.fixes > 0) solution.georeference = {solved.origin, graph.poses[0] * first.inverse()};
  solution.rejected_fixes = solved.fit.rejected_positions.size();
  solution.used_fixes = solved.fixes - solution.rejected_fixes;
  solution.graph = {.poses = from_first_pose({graph.poses}).poses, .edges = std::move(graph.edges)};
  for (Pose3& pose : solution.graph.poses) pose = first * pose;
  solution.graph.poses[0] = first;
  solution.graph_scans = chain.scans;
  move_with_keys(solution.steps, chain.scans, chain.graph.poses, solution.graph.poses);
  solution.trajectory = trajectory_of(solution.steps);
}

}  // namespace wayscan::detail
