#include "wayscan/pipeline/boundary_mapper.hpp"

#include "pipeline/boundaries/line_graph.hpp"
#include "pipeline/boundaries/local_lines.hpp"
#include "pipeline/mapping/side_constraints.hpp"
#include "pipeline/mapping/solution.hpp"
#include "pipeline/step_noise.hpp"

namespace wayscan {

struct BoundaryMapper::State {
  BoundaryOptions options;
  detail::LocalMapMaker maker{options};
  std::vector<OdometryStep> steps{};
};

BoundaryMapper::BoundaryMapper(const BoundaryOptions& options) : state_(new State{options}) {
  detail::require_positive(options.tolerance, "the tolerance");
}
BoundaryMapper::BoundaryMapper(BoundaryMapper&&) noexcept = default;
BoundaryMapper& BoundaryMapper::operator=(BoundaryMapper&&) noexcept = default;
BoundaryMapper::~BoundaryMapper() = default;

void BoundaryMapper::add(const PointCloud& cloud, const OdometryStep& step) {
  ScanOptions scan = state_->options.scan;
  const double range = state_->options.segmentation.range + 2;  // deskewing moves points
  if ((scan.max_range == 0 || scan.max_range > range) && scan.min_range < range) scan.max_range = range;
  add_corrected(state_->maker.wants(step) ? corrected_cloud(cloud, step, scan) : PointCloud(), step);
}

void BoundaryMapper::add_corrected(const PointCloud& cloud, const OdometryStep& step) {
  detail::require(step.T_world_sensor.matrix().allFinite(), "the pose must be finite");
  if (state_->maker.wants(step)) state_->maker.add(state_->steps.size(), cloud, step.T_world_sensor);
  state_->steps.push_back(step);
}

std::vector<LocalVectorMap> BoundaryMapper::local_maps() const {
  const std::vector<detail::LocalView> views = state_->maker.maps();
  return {views.begin(), views.end()};
}

RoadLines BoundaryMapper::lines() const {
  return detail::join_local_maps(state_->maker.maps(), state_->steps, state_->steps,
                                 state_->options.tolerance);
}

BoundarySolution BoundaryMapper::solve(const SideMeasurements& side) const {
  BoundarySolution solution{{{}, state_->steps}};
  if (solution.steps.empty()) return solution;
  detail::KeyChain chain;
  bool reckoned = false;
  for (std::size_t i = 0; i < solution.steps.size(); ++i) {
    OdometryStep& step = solution.steps[i];
    step.T_previous_sensor =
        solution.steps[i == 0 ? 0 : i - 1].T_world_sensor.inverse() * step.T_world_sensor;
    if (i > 0 && step.covariance.isZero(0)) {
      const double way = step.T_previous_sensor.translation().norm();
      step.covariance = way * detail::pose_variances(0.05, radians(0.1), radians(0.1));
      reckoned = true;
    }
    chain.add(step);
  }
  PoseGraph3 graph = chain.graph;
  detail::add_fixes(graph, chain.scans, detail::trajectory_of(solution.steps, true), side);
  const std::size_t fixes = graph.positions.size();
  detail::add_gravity(graph, chain.scans, detail::trajectory_of(solution.steps, true), side.imu);
  GraphFit fit = detail::fit_to_side_constraints(graph);
  const std::vector<detail::LocalView> maps = state_->maker.maps();
  solution.loops = detail::tie_local_maps(graph, chain, maps, reckoned ? 0.02 : 0.003, fit);
  detail::take_solved_graph(solution, chain, std::move(graph),
                            {side.gnss.origin, fixes, fit.rejected_positions.size()});
  solution.lines = detail::join_local_maps(maps, state_->steps, solution.steps, state_->options.tolerance);
  return solution;
}

}  // namespace wayscan
