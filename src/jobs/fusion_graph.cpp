#include "jobs/fusion_graph.hpp"

#include <fmt/format.h>

#include "jobs/pose_log.hpp"
#include "pipeline/mapping/loop_matcher.hpp"
#include "pipeline/mapping/side_constraints.hpp"
#include "pipeline/mapping/solution.hpp"
#include "pipeline/pose_noise.hpp"
#include "pipeline/scale.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::detail::jobs {
namespace {

struct FusedChainTuning {
  static constexpr double least_voxels = 300;     // along a path, so that a short one has enough keys to bend
  static constexpr double measured_variance = 1;  // m^2 and rad^2 in all; a step with more is a prediction
  static constexpr double fix_kernel = 2;         // standard deviations, as for a map's fixes
};

/// The fused steps, as if odometry had made them.
std::vector<OdometryStep> fused_steps(const Fusion& fusion) {
  const Trajectory& path = fusion.trajectory;
  std::vector<OdometryStep> steps;
  steps.reserve(path.size());
  const double voxel_size = std::min(Scales::road_voxel, path.length() / FusedChainTuning::least_voxels);
  for (std::size_t i = 0; i < path.size(); ++i) {
    OdometryStep& step =
        steps.emplace_back(known_step(path.poses[i], path.has_time() ? path.times[i] : default_stamp(i)));
    step.voxel_size = voxel_size;
    if (i == 0) continue;
    step.T_previous_sensor = path.poses[i - 1].inverse() * path.poses[i];
    step.covariance = fusion.covariances.empty() ? step.T_previous_sensor.translation().norm() *
                                                       PoseNoise::dead_reckoning.covariance()
                                                 : fusion.covariances[i];
    const double variance = step.covariance.trace();
    if (variance > FusedChainTuning::measured_variance) step.status = TrackStatus::coasting;
    // The chain subtracts from it, which would leave only the rounding of a huge one.
    if (const double most = pose_dof<3> * unknown_variance; variance > most)
      step.covariance *= most / variance;
  }
  return steps;
}

/// A fused path as a chain of key poses, tied to the evidence.
class FusedChain {
 public:
  FusedChain(const Fusion& fusion, const FusionEvidence& evidence)
      : evidence_(evidence), steps_(fused_steps(fusion)), path_(trajectory_of(steps_)) {
    // Without a voxel size, any pose that has moved is a key.
    steps_.back().voxel_size = 0;
    for (const Loop& loop : evidence.loops) {
      if (const std::size_t last = std::max(loop.from_scan, loop.to_scan); last >= steps_.size()) {
        throw InvalidArgument(
            fmt::format("a loop names pose {}, but the first trajectory has only {}", last, steps_.size()));
      }
      steps_[loop.from_scan].voxel_size = steps_[loop.to_scan].voxel_size = 0;
    }
    for (const OdometryStep& step : steps_) chain_.add(step);
  }

  [[nodiscard]] EvidenceGraph solve() const {
    EvidenceGraph tied{chain_.graph};
    tied.fixes.used = fixes_in_time();
    if (evidence_.fixes_in_world_frame) {
      tie_positions(tied);
    } else {
      tie_gnss(tied);
    }
    if (evidence_.loops.empty() && tied.fixes.used.empty()) throw InvalidArgument(why_nothing_ties());
    if (!tied.fixes.used.empty()) fit_to_side_constraints(tied.graph);
    tie_loops(tied);
    solve_and_vet(tied);
    return tied;
  }

  /// All poses, from the same first one.
  [[nodiscard]] std::vector<Pose3> poses_by(const PoseGraph3& solved) const {
    std::vector<Pose3> keys = from_first_pose({solved.poses}).poses;
    for (Pose3& key : keys) key = path_.poses[0] * key;
    std::vector<OdometryStep> moved = steps_;
    move_with_keys(moved, chain_.scans, chain_.graph.poses, keys);
    return trajectory_of(moved).poses;
  }

 private:
  [[nodiscard]] std::string why_nothing_ties() const {
    if (evidence_.fixes.empty()) return "the pose graph needs loops or fixes, but those given hold none";
    return fmt::format(
        "the pose graph has no loop, and cannot use the fixes: {} of {} fall within the trajectory's {:.3f} "
        "to "
        "{:.3f} s, and GNSS fixes must lie far enough apart to give a heading",
        fixes_in_time().size(), evidence_.fixes.size(), path_.times.front(), path_.times.back());
  }

  /// The last key up to a pose.
  [[nodiscard]] std::size_t key_of(std::size_t pose) const {
    return std::ranges::upper_bound(chain_.scans, pose) - chain_.scans.begin() - 1;
  }

  /// In the order of time.
  [[nodiscard]] std::vector<std::size_t> fixes_in_time() const {
    std::vector<std::size_t> within;
    for (std::size_t i = 0; i < evidence_.fixes.size(); ++i) {
      const PositionFix& fix = evidence_.fixes[i];
      if (fix.time >= path_.times.front() && fix.time <= path_.times.back() &&
          fix.position.head<2>().allFinite())
        within.push_back(i);
    }
    std::ranges::stable_sort(within, {}, [&](std::size_t i) { return evidence_.fixes[i].time; });
    return within;
  }

  /// As a map's: the graph moves onto them as a whole.
  void tie_gnss(EvidenceGraph& tied) const {
    SideMeasurements side{.antenna = evidence_.antenna};
    for (const std::size_t i : tied.fixes.used) side.gnss.fixes.push_back(evidence_.fixes[i]);
    const Pose3 T_level_world = upright_world(path_);
    for (Pose3& pose : tied.graph.poses) pose = T_level_world * pose;
    add_fixes(tied.graph, chain_.scans, path_, side);
    if (tied.graph.positions.empty()) tied.fixes.used.clear();
  }

  /// These share the path's world, so its first pose stays, one is enough, and no axis need be up.
  void tie_positions(EvidenceGraph& tied) const {
    tied.graph.fixed = {0};
    for (const std::size_t i : tied.fixes.used) {
      auto [time, position, sigma, vertical_sigma] = evidence_.fixes[i];
      if (!(sigma > 0)) sigma = PoseNoise::unrated_fix;
      Vector3 information =
          Vector3(sigma, sigma, vertical_sigma > 0 ? vertical_sigma : sigma).cwiseAbs2().cwiseInverse();
      if (!std::isfinite(position.z())) position.z() = information.z() = 0;
      const std::size_t key = key_of(std::ranges::upper_bound(path_.times, time) - path_.times.begin() - 1);
      tied.graph.positions.push_back(
          {key,
           position,
           chain_.graph.poses[key].inverse() * (path_.at(time) * evidence_.antenna),
           information.asDiagonal(),
           {RobustKernel::cauchy, FusedChainTuning::fix_kernel}});
    }
  }

  /// As in mapping, a loop that asks for more than odometry can have drifted is of another place. One whose
  /// ends share a key ties nothing.
  void tie_loops(EvidenceGraph& tied) const {
    const Pose3 T_level_world = upright_world(path_);
    for (std::size_t i = 0; i < evidence_.loops.size(); ++i) {
      const Loop& loop = evidence_.loops[i];
      const std::size_t from = key_of(loop.from_scan);
      const std::size_t to = key_of(loop.to_scan);
      const Pose3 found = path_.poses[loop.from_scan] * loop.T_from_to;
      const DriftBound bound =
          DriftBound::after(std::abs(chain_.exposure[to] - chain_.exposure[from]), LoopOptions{}.max_drift);
      if (!bound.allows(T_level_world * path_.poses[loop.to_scan], T_level_world * found)) {
        tied.loops.rejected.push_back(i);
        continue;
      }
      if (from == to) continue;
      tied.loops.used.push_back(i);
      tied.graph.edges.push_back({from,
                                  to,
                                  chain_.graph.poses[from].inverse() * found *
                                      path_.poses[loop.to_scan].inverse() * chain_.graph.poses[to],
                                  PoseNoise::loop_check.information(),
                                  {RobustKernel::cauchy}});
    }
  }

  const FusionEvidence& evidence_;
  std::vector<OdometryStep> steps_;
  Trajectory path_;  // with stamps
  KeyChain chain_;
};

FusionEvidence believed_part(const FusionEvidence& all, const EvidenceGraph& solved) {
  FusionEvidence believed{.fixes_in_world_frame = all.fixes_in_world_frame, .antenna = all.antenna};
  for (const std::size_t i : solved.loops.used) believed.loops.push_back(all.loops[i]);
  for (const std::size_t i : solved.fixes.used) believed.fixes.push_back(all.fixes[i]);
  if (believed.fixes.size() == 1 && !all.fixes_in_world_frame) believed.fixes.clear();  // it fits any path
  return believed;
}

}  // namespace

Pose3 upright_world(const Trajectory& path) {
  return moves_as_a_camera(path) ? Pose3::from_euler(-pi / 2, 0, 0) : Pose3();
}

GraphFusion fuse_through_graph(const FusionInput& a, const FusionInput& b, FusionOptions options) {
  const FusionEvidence evidence = std::exchange(options.evidence, {});
  Fusion fusion = fuse(a, b, options);
  if (!options.weight) {
    options.evidence = believed_part(evidence, FusedChain(fusion, evidence).solve());
    fusion = fuse(a, b, options);
  }
  const FusedChain chain(fusion, evidence);
  EvidenceGraph solved = chain.solve();
  std::vector<Pose3> poses = chain.poses_by(solved.graph);
  double shift = 0;
  for (std::size_t i = 0; i < poses.size(); ++i)
    shift = std::max(shift, (poses[i].translation() - fusion.trajectory.poses[i].translation()).norm());
  fusion.trajectory.poses = std::move(poses);
  return {std::move(fusion), std::move(solved.loops), std::move(solved.fixes), shift, solved.converged};
}

}  // namespace wayscan::detail::jobs
