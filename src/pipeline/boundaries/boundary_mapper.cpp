#include "wayscan/pipeline/boundary_mapper.hpp"

#include "pipeline/boundaries/line_graph.hpp"
#include "pipeline/boundaries/local_lines.hpp"
#include "pipeline/given_steps.hpp"
#include "pipeline/level_frame.hpp"
#include "pipeline/mapping/solution.hpp"
#include "pipeline/pose_noise.hpp"

namespace wayscan {
namespace {

struct ThinningTuning {
  /// The order in which seven points in a row join in, with growing range. No usual number of beams divides
  /// by seven.
  static constexpr std::array<float, 7> ranks{0, 4, 1, 5, 2, 6, 3};
  /// In a scan, per metre between ranks; fewer thin further out.
  static constexpr float points_per_metre = 42000;
  static constexpr float most_points = 2e5F;  // that count for this, so that far cells keep all of theirs
  static constexpr double margin = 1;         // m beyond the range, as corrections move the points
};

/// A dense scan has many points in each cell near the sensor, so the nearer they are, the fewer are picked.
/// Every seventh is, at any range, which keeps the sweep's span of time.
std::span<const Index> thin_by_range(const PointCloud& cloud, double range, std::vector<Index>& picks) {
  constexpr auto ranks = ThinningTuning::ranks;
  const float rank_step = std::min(static_cast<float>(cloud.size()), ThinningTuning::most_points) /
                          ThinningTuning::points_per_metre;  // m
  const auto furthest = static_cast<float>(std::pow(range + ThinningTuning::margin, 2));
  const Point3 origin = cloud.origin.cast<float>();
  picks.resize(std::max(picks.size(), cloud.size() + 1));
  std::size_t count = 0;
  for (std::size_t first = 0; first < cloud.size(); first += ranks.size()) {
    picks[count++] = static_cast<Index>(first);
    for (std::size_t i = 1; i < std::min(ranks.size(), cloud.size() - first); ++i) {
      const float square = (cloud.points[first + i] + origin).squaredNorm();
      const float nearest = rank_step * ranks[i];
      picks[count] = static_cast<Index>(first + i);
      count +=
          static_cast<std::size_t>(square > nearest * nearest) & static_cast<std::size_t>(square < furthest);
    }
  }
  return std::span(picks).first(count);
}

}  // namespace

struct BoundaryMapper::State {
  BoundaryOptions options;
  detail::LocalMapMaker maker{options};
  std::vector<OdometryStep> steps{};
  std::vector<Index> picks{};
  PointCloud thinned{};
  bool has_set_status = false;

  void add(const PointCloud& cloud, const OdometryStep& step, bool raw) {
    detail::require(step.T_world_sensor.matrix().allFinite(), "the pose must be finite");
    detail::require_status(cloud, step, has_set_status);
    if (maker.wants(step)) {
      select(cloud, thin_by_range(cloud, options.segmentation.range, picks), thinned);
      if (raw) thinned = corrected_cloud(thinned, step, options.scan);
      detail::LevelScan level = detail::levelled(std::move(thinned), step, options.scan);
      maker.add(steps.size(), level.cloud, level.step.T_world_sensor);
      thinned = std::move(level.cloud);  // for its memory
    }
    steps.push_back(step);
  }
};

BoundaryMapper::BoundaryMapper(const BoundaryOptions& options) : state_(new State{options}) {
  detail::require_positive(options.tolerance, "the tolerance");
  detail::require_positive(options.local_length, "the length of a local map");
  detail::require_valid(options.extract);
}
BoundaryMapper::BoundaryMapper(BoundaryMapper&&) noexcept = default;
BoundaryMapper& BoundaryMapper::operator=(BoundaryMapper&&) noexcept = default;
BoundaryMapper::~BoundaryMapper() = default;

void BoundaryMapper::add(const PointCloud& cloud, const OdometryStep& step) {
  state_->add(cloud, step, true);
}

void BoundaryMapper::add_at(const PointCloud& cloud, const Pose3& T_world_sensor) {
  add(cloud, detail::given_step(T_world_sensor, state_->options.scan));
}

void BoundaryMapper::add_corrected(const PointCloud& cloud, const OdometryStep& step) {
  state_->add(cloud, step, false);
}

std::vector<LocalVectorMap> BoundaryMapper::local_maps() const {
  const std::vector<detail::LocalView> views = state_->maker.maps();
  return {views.begin(), views.end()};
}

RoadLines BoundaryMapper::lines() const {
  return detail::join_local_maps(state_->maker.maps(), state_->steps, state_->steps, state_->options);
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
      step.covariance = way * detail::PoseNoise::dead_reckoning.covariance();
      reckoned = true;
    }
    chain.add(step);
  }
  detail::KeyGraph keys = detail::fit_key_graph(chain, solution.steps, side);
  const std::vector<detail::LocalView> maps = state_->maker.maps();
  solution.loops = detail::tie_local_maps(keys.graph, chain, maps, reckoned, keys.fit);
  detail::take_solved_graph(solution, chain, std::move(keys),
                            detail::levelling(solution.steps[0].calibration.up));
  solution.lines = detail::join_local_maps(maps, state_->steps, solution.steps, state_->options);
  return solution;
}

}  // namespace wayscan
