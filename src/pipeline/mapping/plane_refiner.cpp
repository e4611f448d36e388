#include "wayscan/pipeline/plane_refiner.hpp"

#include "pipeline/blind_scans.hpp"
#include "pipeline/given_steps.hpp"
#include "pipeline/mapping/solution.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/cloud/detail/slice.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/graph/adjust_planes.hpp"

namespace wayscan {
namespace {

struct RefinerTuning {
  // Between the scans that are adjusted. Each has an error of its own, which its neighbours cannot mend.
  static constexpr double spacing = 0.5;  // voxels
  static constexpr double turn = radians(5);
  static constexpr double point_spacing = 0.25;     // voxels: the smallest planes still get a few points
  static constexpr std::size_t most_points = 4000;  // of a scan; time and memory grow with them

  // How far the solution is trusted, as standard deviations.
  /// Of the motion between two adjusted scans, in voxels and rad. Odometry may claim less along a corridor,
  /// where the noise in the planes' normals would then push the scans about.
  static constexpr double step_shift = 0.02;
  static constexpr double step_turn = radians(0.1);
  /// Of each key, for the constraints that its graph no longer has.
  static constexpr double fixed_place = 0.1;       // m, with GNSS
  static constexpr double kept_tilt = radians(1);  // with or without an IMU, as the solution does not say
};

double voxel_size_of(const OdometryStep& step) {
  return step.voxel_size > 0 ? step.voxel_size : detail::Scales::road_voxel;
}

bool is_drawn(const OdometryStep& step) {
  return step.status != TrackStatus::lost && !detail::missed_deadline(step);
}

/// The first scan, the graph's keys, and each other scan from a new place.
std::vector<std::size_t> scans_to_adjust(const MapSolution& solution) {
  std::vector<std::size_t> scans;
  const auto is_new = [&](const OdometryStep& step) {
    const Pose3 moved = solution.steps[scans.back()].T_world_sensor.inverse() * step.T_world_sensor;
    return moved.translation().norm() > RefinerTuning::spacing * voxel_size_of(step) ||
           moved.angle() > RefinerTuning::turn;
  };
  for (std::size_t scan = 0; scan < solution.steps.size(); ++scan) {
    const OdometryStep& step = solution.steps[scan];
    if (scan == 0 || std::ranges::binary_search(solution.graph_scans, scan) ||
        (is_drawn(step) && is_new(step)))
      scans.push_back(scan);
  }
  return scans;
}

PointCloud thinned_for_planes(const PointCloud& cloud, double voxel_size) {
  VoxelDownsampler sampler;
  const std::span<const Index> picked = sampler.pick(cloud.points, RefinerTuning::point_spacing * voxel_size);
  std::vector<Index> kept = detail::jittered_indices(picked.size(), RefinerTuning::most_points);
  for (Index& index : kept) index = picked[index];
  PointCloud thinned{.origin = cloud.origin};
  detail::gather(cloud.points, kept, thinned.points);
  return thinned;
}

/// A graph of these scans that is solved as it stands: each constraint is measured from the solution's poses.
/// The edges as odometry measured them would undo what GNSS and gravity did.
PoseGraph3 graph_at_rest(const MapSolution& solution, std::span<const std::size_t> scans, double voxel_size) {
  using C = RefinerTuning;
  PoseGraph3 graph;
  for (const std::size_t scan : scans) graph.poses.push_back(solution.steps[scan].T_world_sensor);
  const auto tie = [&](std::size_t from, std::size_t to, const Matrix6& information) {
    graph.edges.push_back({from, to, graph.poses[from].inverse() * graph.poses[to], information});
  };
  const auto pose_of_key = [&](std::size_t key) {
    return static_cast<std::size_t>(std::ranges::lower_bound(scans, solution.graph_scans[key]) -
                                    scans.begin());
  };
  const detail::PoseSigmas step{C::step_shift * voxel_size, C::step_turn, C::step_turn};
  const Matrix6 step_information = detail::SymmetricFactor<6>(step.covariance()).inverse();
  for (std::size_t pose = 1; pose < scans.size(); ++pose) tie(pose - 1, pose, step_information);
  for (const RelativeConstraint<3>& edge : solution.graph.edges)
    tie(pose_of_key(edge.from), pose_of_key(edge.to), edge.information);

  for (std::size_t key = 0; key < solution.graph_scans.size(); ++key) {
    const std::size_t pose = pose_of_key(key);
    graph.gravity.push_back({pose, graph.poses[pose].rotation().row(2), C::kept_tilt});
    if (solution.georeference)
      graph.positions.push_back({pose, graph.poses[pose].translation(), Vector3::Zero(),
                                 Matrix3::Identity() / (C::fixed_place * C::fixed_place)});
  }
  return graph;
}

void require_keys_among_steps(const MapSolution& solution) {
  const std::vector<std::size_t>& keys = solution.graph_scans;
  detail::require(keys.size() == solution.graph.poses.size() && std::ranges::is_sorted(keys) &&
                      (keys.empty() || keys.back() < solution.steps.size()),
                  "each pose of a solution's graph must name one of its steps, in order");
  for (const RelativeConstraint<3>& edge : solution.graph.edges)
    detail::require(std::max(edge.from, edge.to) < keys.size(),
                    "a constraint names a pose that the graph lacks");
}

}  // namespace

PlaneRefiner::PlaneRefiner(MapSolution solution, const ScanOptions& scan, Threads threads)
    : solution_(std::move(solution)), options_(scan), threads_(std::move(threads)) {
  require_keys_among_steps(solution_);
  scans_ = scans_to_adjust(solution_);
  clouds_.resize(scans_.size());
}

void PlaneRefiner::add(const PointCloud& raw) {
  detail::require(added_ < solution_.steps.size(), "there are more scans than the solution has steps");
  const std::size_t scan = added_++;
  const OdometryStep& step = solution_.steps[scan];
  detail::require_status(raw, step, has_set_status_);
  const auto place = std::ranges::lower_bound(scans_, scan);
  if (place == scans_.end() || *place != scan || !is_drawn(step) || detail::is_slice(raw.points)) return;
  const PointCloud cloud = corrected_cloud(raw, step, options_);
  if (!detail::is_blind(cloud, step))
    clouds_[place - scans_.begin()] = thinned_for_planes(cloud, voxel_size_of(step));
}

MapSolution PlaneRefiner::solve() const {
  if (scans_.empty()) return solution_;
  std::vector<double> sizes;
  sizes.reserve(scans_.size());
  for (const std::size_t scan : scans_) sizes.push_back(voxel_size_of(solution_.steps[scan]));
  const auto voxel_size = detail::quantile<double>(sizes, 0.5);
  PoseGraph3 graph = graph_at_rest(solution_, scans_, voxel_size);
  const std::vector<Pose3> before = graph.poses;
  if (adjust_planes(graph, clouds_, {voxel_size, threads_}).planes == 0) return solution_;

  MapSolution refined = solution_;
  detail::move_with_keys(refined.steps, scans_, before, graph.poses);
  refined.trajectory = detail::trajectory_of(refined.steps);
  for (std::size_t key = 0; key < refined.graph_scans.size(); ++key)
    refined.graph.poses[key] = refined.steps[refined.graph_scans[key]].T_world_sensor;
  return refined;
}

}  // namespace wayscan
