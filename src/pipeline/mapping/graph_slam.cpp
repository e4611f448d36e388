#include "wayscan/pipeline/graph_slam.hpp"

#include "pipeline/given_steps.hpp"
#include "pipeline/mapping/late_levelling.hpp"
#include "pipeline/mapping/loop_edges.hpp"
#include "pipeline/mapping/online_loops.hpp"
#include "pipeline/mapping/side_constraints.hpp"
#include "pipeline/mapping/solution.hpp"
#include "pipeline/sweep_motion.hpp"
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/graph/optimize.hpp"

namespace wayscan {

struct GraphSlam::State {
  static constexpr int most_rounds = 3;  // of the search for loops; each costs a solve of the graph

  GraphSlamOptions options;
  Odometry odometry{options.odometry};
  std::vector<OdometryStep> steps{};
  detail::KeyChain chain{};
  detail::SubmapMaker submaps{options.odometry.scan};
  detail::MapCorrection correction{};
  std::optional<detail::OnlineLoops> online{};  // last, as its thread reads the submaps

  void keep(const Scan& scan, const OdometryStep& tracked) {
    const OdometryStep step = in_level_world(tracked);
    if (steps.size() == 1) detail::adopt_velocity(steps[0], step);
    steps.push_back(step);
    OdometryStep origin = tracked;
    origin.T_world_sensor = {};
    correction.set_level(in_level_world(origin).T_world_sensor);
    const bool joins = chain.add(step) && options.loops.enabled;
    const detail::Submap* finished = joins ? submaps.add(chain.scans.size() - 1, scan.cloud, step) : nullptr;
    if (online) online->add(step, finished);
  }

  /// Closed loops bring other revisits close together, so the search is repeated.
  std::vector<detail::FoundLoop> close_loops(PoseGraph3& graph, std::size_t fixes, GraphFit& fit) const {
    const std::optional<detail::Submap> remainder = submaps.remainder();
    std::vector<const detail::Submap*> all;
    for (const detail::Submap& submap : submaps.finished()) all.push_back(&submap);
    if (remainder) all.push_back(&*remainder);
    detail::LoopFinder finder(
        chain, all, detail::exposure_from_fixes(chain, std::span(graph.positions).first(fixes)), options);
    std::vector<detail::FoundLoop> loops;
    for (int round = 0; round < most_rounds && finder.search(graph.poses); ++round)
      loops = detail::solve_with(graph, finder.consistent_loops(), fit);
    return loops;
  }
};

GraphSlam::GraphSlam(const GraphSlamOptions& options) : state_(new State{options}) {
  detail::require_positive(options.loops.max_drift, "the greatest drift");
  if (options.online && options.loops.enabled) state_->online.emplace(state_->options, state_->correction);
}
GraphSlam::GraphSlam(GraphSlam&&) noexcept = default;
GraphSlam& GraphSlam::operator=(GraphSlam&&) noexcept = default;
GraphSlam::~GraphSlam() = default;

OdometryStep GraphSlam::add(const Scan& scan, const std::optional<Pose3>& guess) {
  OdometryStep step = state_->odometry.add(scan, guess);
  state_->keep(scan, step);
  return step;
}

void GraphSlam::run(const std::function<bool(Scan&)>& read,
                    const std::function<void(const Scan&, const OdometryStep&)>& done) {
  state_->odometry.run(read, [&](const Scan& scan, const OdometryStep& step) {
    state_->keep(scan, step);
    if (done) done(scan, step);
  });
}

void GraphSlam::add_imu(const ImuReading& reading) { state_->odometry.add_imu(reading); }
void GraphSlam::add_wheels(const WheelReading& reading) { state_->odometry.add_wheels(reading); }
PosePrediction GraphSlam::predict(double time) const { return state_->odometry.predict(time); }
Pose3 GraphSlam::map_correction() const { return state_->correction.pose(); }
Pose3 GraphSlam::map_correction_at(std::size_t scan) const { return state_->correction.pose_at(scan); }
std::vector<Loop> GraphSlam::loops() const { return state_->correction.loops(); }

bool GraphSlam::wait(double seconds) {
  const detail::Stopwatch stopwatch;
  return state_->odometry.wait(seconds) &&
         (!state_->online || state_->online->wait(seconds - stopwatch.seconds()));
}

MapSolution GraphSlam::solve(const SideMeasurements& side) const {
  MapSolution solution{{}, state_->steps};
  if (solution.steps.empty()) return solution;
  detail::KeyChain chain = state_->chain;
  if (detail::spread_levelling(solution.steps)) chain.move_to(solution.steps);
  detail::KeyGraph keys = detail::fit_key_graph(chain, solution.steps, side);
  solution.loops = detail::between_scans(state_->close_loops(keys.graph, keys.fixes, keys.fit), chain);

  detail::take_solved_graph(solution, chain, std::move(keys), chain.graph.poses[0]);
  for (OdometryStep& step : solution.steps) step.calibration = state_->steps.back().calibration;
  return solution;
}

MapSolution solution_from_poses(std::vector<OdometryStep> steps, const SideMeasurements& side) {
  detail::require(steps.empty() || !std::ranges::all_of(steps, detail::lost_by_default),
                  detail::no_status_message);
  MapSolution solution{{}, std::move(steps)};
  solution.given_poses = true;
  solution.trajectory = detail::trajectory_of(solution.steps);
  detail::KeyChain chain;
  std::vector<OdometryStep> known;
  for (std::size_t i = 0; OdometryStep & step : solution.steps) {
    step.T_previous_sensor = solution.trajectory.poses[i == 0 ? 0 : i - 1].inverse() * step.T_world_sensor;
    chain.add(step);
    if (step.status != TrackStatus::lost) known.push_back(step);
    ++i;
  }
  solution.graph = chain.graph;
  solution.graph_scans = chain.scans;
  if (known.empty()) return solution;

  // A graph of one pose moves as a rigid body.
  PoseGraph3 body{{known[0].T_world_sensor}};
  const detail::SteadyRun run = detail::steady_run(known, side);
  detail::add_fixes(body, std::array{std::size_t{0}}, run.scans, run.side);
  if (body.positions.empty()) return solution;
  solution.rejected_fixes = optimize(body, {.start = GraphStart::given}).rejected_positions.size();
  solution.used_fixes = body.positions.size() - solution.rejected_fixes;
  solution.georeference = {side.gnss.origin, body.poses[0] * known[0].T_world_sensor.inverse()};
  return solution;
}

}  // namespace wayscan
