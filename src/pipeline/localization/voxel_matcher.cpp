#include "pipeline/localization/voxel_matcher.hpp"

#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/place_proof.hpp"
#include "pipeline/odometry/method.hpp"
#include "pipeline/pose_noise.hpp"

namespace wayscan::detail {
namespace {

/// Lengths are in the window's fine voxels, which are 0.5 m on roads.
struct VoxelMatchTuning {
  static constexpr double first_scale = 0.8;  // of the kernel: no plane reaches further
  static constexpr double last_scale = 0.2;
  static constexpr double tolerance = 2e-3;  // well under the error of a match
  static constexpr int owed_steps = 8;       // even after the deadline: a good guess settles in so many

  static constexpr double confirming_reach = 0.4;    // to the map's nearest point: a cell
  static constexpr double confirming_depth = 0.14;   // off its plane: a few times a LiDAR's noise
  static constexpr double probe_shift = 1.6;         // to each side, where no point keeps its partner
  static constexpr std::size_t least_fixtures = 30;  // points; shares of fewer say little

  // Trying the fit along a line.
  static constexpr std::size_t sweep_points = 250;  // enough to rank the peaks, which ICP then tests
  static constexpr double sweep_step = 0.3;         // within a peak's width
  static constexpr double slide_reach = 8;          // odometry seldom slips further
  static constexpr double repeat_reach = 24;        // a few rows or bays
  static constexpr double peak_share = 0.6;         // of the best
  static constexpr std::size_t most_peaks = 4;      // each costs a match
};

/// The level direction in which a pose is least sure.
Vector3 weakest_shift(const Matrix6& covariance) {
  const Vector2 axis = eigen_pairs<2>(covariance.topLeftCorner<2, 2>()).vectors.col(1);
  return {axis.x(), axis.y(), 0};
}

MatchStatus status_of(const Alignment3& match, const FlowFit& fit, std::size_t standing) {
  if (match.fit.inliers == 0)
    return match.status == MatchStatus::too_few_points ? match.status : MatchStatus::no_overlap;
  if (standing < VoxelProof::least_standing) return MatchStatus::degenerate;
  if (fit.overlap < VoxelProof::least_overlap) return MatchStatus::no_overlap;
  const bool sharp = fit.sharpness >= VoxelProof::sharpness;
  if (fit.agreement < (sharp ? VoxelProof::least_agreement : VoxelProof::agreement))
    return MatchStatus::poor_fit;
  return match.weak_directions.cols() > 1 ? MatchStatus::degenerate : match.status;
}

}  // namespace

StoppingRule VoxelMatcher::settled_or_late(const SolverOptions& solver) const {
  return [this, settled = SmallStep{solver.tolerance}](const IcpIteration& step) {
    return settled(step) || (step.number >= VoxelMatchTuning::owed_steps && allowance_.is_spent());
  };
}

FlowMatch VoxelMatcher::pull_in(const Pose3& guess) {
  SolverOptions solver = solver_for(window_.coarse().voxel_size());
  solver.tolerance *= IcpTuning::rough_tolerance;
  const MapMatchOptions options{.initial = guess, .solver = solver, .stop = settled_or_late(solver)};
  return align(icp_.align(window_.coarse(), scan_.rough, options).T_target_source, guess);
}

FlowMatch VoxelMatcher::align(const Pose3& start, const Pose3& prior) {
  using Tuning = VoxelMatchTuning;
  const double voxel_size = window_.fine().voxel_size();
  SolverOptions solver = solver_for(voxel_size);
  solver.first_scale = Tuning::first_scale * voxel_size;
  solver.last_scale = Tuning::last_scale * voxel_size;
  solver.tolerance = Tuning::tolerance * voxel_size;
  solver.min_overlap = solver.min_agreement = 0;  // `judge` knows what the map has seen
  const MapMatch found = icp_.align(window_.fine(), scan_.points,
                                    {.initial = start,
                                     .prior = prior,
                                     .solver = solver,
                                     .coarse_map = &window_.coarse(),
                                     .stop = settled_or_late(solver)});
  const Vector3 weakest = weakest_shift(found.covariance);
  FlowMatch match{.T_map_scan = found.T_target_source,
                  .covariance = found.covariance + PoseNoise::voxel_match.covariance(),
                  .fit = judge(found.T_target_source, weakest),
                  .iterations = found.iterations};
  match.status = status_of(found, match.fit, scan_.standing.size());
  const bool slides = match.fit.sharpness < VoxelProof::least_sharpness;
  const bool faint = match.fit.agreement < VoxelProof::agreement;
  match.has_weak_direction = slides || faint || found.weak_directions.cols() > 0;
  if (faint) match.covariance += PoseNoise::faint_match.covariance();
  if (slides && found.weak_directions.cols() == 0) {
    const Vector3 back = match.T_map_scan.inverse() * prior.translation();
    match.T_map_scan = match.T_map_scan * Pose3::from_translation(weakest * weakest.dot(back));
    match.covariance.topLeftCorner<3, 3>() += unknown_variance * weakest * weakest.transpose();
  }
  return match;
}

/// Whether each point lies on a surface of the map.
std::vector<bool> VoxelMatcher::confirmations(std::span<const Point3> points, const Pose3& pose) {
  const double voxel_size = window_.fine().voxel_size();
  planes_.resize(points.size());
  window_.fine().fit_planes(points, pose, planes_);
  std::vector<bool> confirmed;
  confirmed.reserve(planes_.size());
  for (const LocalPlane& plane : planes_)
    confirmed.push_back(plane.nearest < VoxelMatchTuning::confirming_reach * voxel_size &&
                        std::abs(plane.normal.dot(plane.offset)) <
                            VoxelMatchTuning::confirming_depth * voxel_size);
  return confirmed;
}

double VoxelMatcher::missing_share(std::span<const Point3> points, const Pose3& pose) {
  planes_.resize(points.size());
  window_.fine().fit_planes(points, pose, planes_);
  const double reach = 0.99 * window_.fine().search_radius();  // which is what no point gives
  std::size_t present = 0;
  std::size_t missing = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (planes_[i].nearest < reach) {
      ++present;
    } else if (window_.has_seen(pose * points[i].cast<double>())) {
      ++missing;
    }
  }
  if (present + missing < VoxelMatchTuning::least_fixtures) return 0;
  return static_cast<double>(missing) / static_cast<double>(present + missing);
}

/// Noise in the planes looks like information to ICP, so the sharpness comes from trying the fit to both
/// sides.
FlowFit VoxelMatcher::judge(const Pose3& pose, const Vector3& weakest) {
  const std::vector<bool> confirmed = confirmations(scan_.standing, pose);
  double known = 0;
  for (std::size_t i = 0; i < confirmed.size(); ++i)
    known += static_cast<double>(confirmed[i] || window_.has_seen(pose * scan_.standing[i].cast<double>()));
  if (known == 0) return {};
  FlowFit fit{known / static_cast<double>(confirmed.size()),
              static_cast<double>(std::ranges::count(confirmed, true)) / known,
              std::numeric_limits<double>::max()};
  const Vector3 shift = VoxelMatchTuning::probe_shift * window_.fine().voxel_size() * weakest;
  for (const double side : {-1, 1}) {
    const std::vector<bool> there =
        confirmations(scan_.standing, pose * Pose3::from_translation(side * shift));
    double lost = 0;
    double changed = 1;
    for (std::size_t i = 0; i < there.size(); ++i) {
      lost += static_cast<int>(confirmed[i]) - static_cast<int>(there[i]);
      changed += static_cast<double>(confirmed[i] != there[i]);
    }
    fit.sharpness = std::min(fit.sharpness, lost / std::sqrt(changed));
  }
  return fit;
}

/// The poses along a line at which most points are confirmed: the best first, and at least one.
std::vector<Pose3> VoxelMatcher::peaks_along(const Pose3& pose, const Vector3& direction, double reach) {
  using Tuning = VoxelMatchTuning;
  const std::vector<Point3> points = sample_of(scan_.standing, Tuning::sweep_points);
  const auto steps = static_cast<int>(reach / Tuning::sweep_step);
  const auto pose_at = [&](int step) {
    return pose *
           Pose3::from_translation(step * Tuning::sweep_step * window_.fine().voxel_size() * direction);
  };
  std::vector<std::pair<double, int>> fits;
  for (int step = -steps; step <= steps; ++step)
    fits.emplace_back(std::ranges::count(confirmations(points, pose_at(step)), true), step);
  std::ranges::sort(fits, std::greater());
  const double best = fits[0].first;
  std::vector<Pose3> peaks;
  while (!fits.empty() && peaks.size() < Tuning::most_peaks && fits[0].first >= Tuning::peak_share * best) {
    const int step = fits[0].second;
    peaks.push_back(pose_at(step));
    std::erase_if(fits, [&](const auto& fit) {
      return std::abs(fit.second - step) * Tuning::sweep_step < Tuning::probe_shift;
    });
  }
  return peaks;
}

FlowMatch VoxelMatcher::slide(const FlowMatch& match) {
  if (match.status == MatchStatus::too_few_points || match.status == MatchStatus::no_overlap) return match;
  const FlowMatch slid = refine(
      peaks_along(match.T_map_scan, weakest_shift(match.covariance), VoxelMatchTuning::slide_reach)[0]);
  return VoxelProof::holds(slid.fit) && merit(slid) > merit(match) ? slid : match;
}

std::vector<FlowMatch> VoxelMatcher::repeats_of(const FlowMatch& match) {
  constexpr double reach = VoxelMatchTuning::repeat_reach;
  const Vector3 along = weakest_shift(match.covariance);
  std::vector<FlowMatch> repeats;
  for (const Pose3& peak : peaks_along(match.T_map_scan, along, reach)) repeats.push_back(refine(peak));
  for (const Pose3& row : peaks_along(match.T_map_scan, Vector3::UnitZ().cross(along), reach)) {
    const Pose3 aligned = refine(row).T_map_scan;
    repeats.push_back(refine(peaks_along(aligned, along, reach)[0]));
  }
  return repeats;
}

}  // namespace wayscan::detail
