#include "pipeline/localization/raster_placer.hpp"

#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/coarse_search.hpp"
#include "pipeline/localization/place_proof.hpp"
#include "pipeline/localization/unskew.hpp"
#include "pipeline/planar.hpp"

namespace wayscan::detail {
namespace {

/// Lengths are in cells. Wider rivalry gives fewer wrong places, and more "not found".
struct PlaceTuning {
  static constexpr double range = 230;                // the window reaches no further
  static constexpr double ground_range = 125;         // further out, roads are seldom one plane
  static constexpr double ground_tolerance = 0.75;    // about a kerb's height
  static constexpr std::size_t ground_points = 5000;  // enough for one plane

  static constexpr double same_place = 5;           // nearer matches are no rivals
  static constexpr double rival_merit = 0.85;       // of the best one's
  static constexpr double weak_rival_merit = 0.95;  // more, as any pose fits a thicket, but not sharply

  // Along a tunnel the guess stays, if it fits well and as well as any other, but for noise.
  static constexpr double tunnel_merit = 0.7;
  static constexpr double tunnel_share = 0.97;

  static constexpr int unskew_levels = 3;  // of the pyramid, as a half may be several cells off
};

FlowMatch judged(FlowMatch match, const PlaceProof& proof) {
  if (match.converged() && proof.missing_in(match.fit)) match.status = MatchStatus::poor_fit;
  return match;
}

RasterOptions scan_raster_options(RasterOptions options) {
  options.range = std::min(options.range, PlaceTuning::range * options.cell_size);
  return options;
}

}  // namespace

RasterPlacer::RasterPlacer(RasterSource map, const FlowOptions& options, Threads threads)
    : Placer(std::move(map), options, std::move(threads)), rasterizer_(scan_raster_options(map_.options)) {}

bool RasterPlacer::proves(const FlowFit& fit) const { return !proof_among_others.missing_in(fit); }

RasterPlacer::Levelled RasterPlacer::level(const PointCloud& cloud, const Pose3& T_level_sensor, int levels) {
  const auto cells = cloud.size() > most_scan_points
                         ? rasterizer_.rasterize(sample_of(cloud, most_scan_points), T_level_sensor)
                         : rasterizer_.rasterize(cloud, T_level_sensor);
  return {T_level_sensor, {cells, map_.options.cell_size, levels}};
}

std::optional<GroundPlane> RasterPlacer::ground_of(const PointCloud& cloud) const {
  const double cell_size = map_.options.cell_size;
  const GroundOptions near{.max_range = PlaceTuning::ground_range * cell_size,
                           .tolerance = PlaceTuning::ground_tolerance * cell_size};
  return fit_ground_plane(sample_of(cloud, PlaceTuning::ground_points), near);
}

RasterPlacer::Levelled RasterPlacer::level_on_ground(const PointCloud& cloud) {
  const Pose3 rectified = ground_of(cloud).value_or(GroundPlane{}).rectification();
  return level(cloud, {rectified.quaternion(), Vector3::Zero()}, FlowMap::level_count);
}

FlowMatch RasterPlacer::match(const Levelled& levelled, const Pose3& T_map_level) {
  return of_sensor(
      match_flow(raster_at(T_map_level.translation().head<2>()), levelled.scan, T_map_level, options_),
      levelled.T_level_sensor);
}

FlowMatch RasterPlacer::refine(const PointCloud& cloud, const Pose3& guess) {
  const Pose3 T_map_level = level_part(guess);
  return match(level(cloud, T_map_level.inverse() * guess, 1), T_map_level);
}

/// The ground need not be level, so the scan is drawn again at the tilt that was found.
FlowMatch RasterPlacer::polish(const PointCloud& cloud, const FlowMatch& rough) {
  if (!rough.converged()) return rough;
  FlowMatch found = RasterPlacer::refine(cloud, rough.T_map_scan);
  if (!cloud.has_time() || !found.converged()) return found;
  const auto pull_in = [&](const PointCloud& half, const Pose3& guess) {
    const Pose3 T_map_level = level_part(guess);
    return match(level(half, T_map_level.inverse() * guess, PlaceTuning::unskew_levels), T_map_level);
  };
  Unskewed best = unskew(cloud, found, pull_in, [&](const PointCloud& whole, const Pose3& guess) {
    return RasterPlacer::refine(whole, guess);
  });
  best.match.covariance += best.doubt;
  return best.match;
}

FlowMatch RasterPlacer::choose(const PointCloud& cloud, std::span<const FlowMatch> matches, bool unrivalled) {
  if (matches.empty()) return {};
  FlowMatch best = std::ranges::max(matches, {}, merit);
  const auto rivals = [&](const FlowMatch& other) {
    return (other.T_map_scan.translation() - best.T_map_scan.translation()).norm() >
               PlaceTuning::same_place * map_.options.cell_size &&
           merit(other) >
               (other.has_weak_direction ? PlaceTuning::weak_rival_merit : PlaceTuning::rival_merit) *
                   merit(best);
  };
  if (std::ranges::any_of(matches, rivals)) {
    best.status = MatchStatus::poor_fit;
    best.ambiguous = !proof_among_others.missing_in(best.fit);
  }
  return judged(polish(cloud, best), unrivalled ? proof_if_unrivalled : proof_among_others);
}

FlowMatch RasterPlacer::widen(const PointCloud& cloud, const Lead& lead) {
  const Pose2 guess = to_2d(lead.pose);
  const Levelled levelled = level_on_ground(cloud);
  const std::vector<RoughPose> peaks = correlate_near(raster_at(guess.translation()), levelled.scan, guess);
  std::vector<FlowMatch> matches{match(levelled, to_3d(guess))};
  for (const RoughPose& peak : peaks) matches.push_back(match(levelled, to_3d(peak.pose)));
  const double best = merit(std::ranges::max(matches, {}, merit));
  const bool in_tunnel =
      matches[0].has_weak_direction &&
      merit(matches[0]) > std::max(PlaceTuning::tunnel_merit, PlaceTuning::tunnel_share * best);
  const std::size_t matched_peaks = matches.size() - 1;
  return in_tunnel ? RasterPlacer::refine(cloud, matches[0].T_map_scan)
                   : choose(cloud, matches, matched_peaks == 1);
}

FlowMatch RasterPlacer::search(const PointCloud& cloud) {
  const Levelled levelled = level_on_ground(cloud);
  const std::vector<RoughPose> places = search_everywhere(map_, levelled.scan, threads_);
  std::vector<FlowMatch> matches;
  matches.reserve(places.size());
  for (const RoughPose& place : places) matches.push_back(match(levelled, to_3d(place.pose)));
  return choose(cloud, matches, matches.size() == 1);
}

}  // namespace wayscan::detail
