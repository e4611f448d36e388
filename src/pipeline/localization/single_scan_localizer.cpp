#include "wayscan/pipeline/single_scan_localizer.hpp"

#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/coarse_search.hpp"
#include "pipeline/localization/place_proof.hpp"
#include "pipeline/planar.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/cloud/deskew.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan {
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

  // Rough poses are matched if they have this share of the best one's score. Each costs a match.
  static constexpr double peak_share = 0.6;
  static constexpr double place_share = 0.85;
  static constexpr std::size_t most_places = 5;
  // Along a tunnel the guess stays, if it fits well and as well as any other, but for noise.
  static constexpr double tunnel_merit = 0.7;
  static constexpr double tunnel_share = 0.97;

  static constexpr int unskew_rounds = 2;  // the second corrects what the skew left in the first
  static constexpr int unskew_levels = 3;  // of the pyramid, as a half may be several cells off
};

FlowMatch judged(FlowMatch match, const detail::PlaceProof& proof) {
  if (match.converged() && proof.missing_in(match.fit)) match.status = MatchStatus::poor_fit;
  return match;
}

double merit(const FlowMatch& match) { return match.converged() ? match.fit.confirmed() : 0; }

RasterOptions scan_raster_options(RasterOptions options) {
  options.range = std::min(options.range, PlaceTuning::range * options.cell_size);
  return options;
}

}  // namespace

SingleScanLocalizer::SingleScanLocalizer(RasterSource map, const FlowOptions& options, Threads threads)
    : map_(std::move(map)),
      options_(options),
      threads_(std::move(threads)),
      rasterizer_(scan_raster_options(map_.options)) {
  detail::require_valid(options);
  detail::require(map_.read && map_.tiles.size() >= FlowMap::level_count,
                  "the map needs four levels, and a function that reads them");
}

const FlowMap& SingleScanLocalizer::window_at(const Vector2& position) {
  if (!holds(position)) window_ = std::make_shared<const FlowMap>(map_, position);
  return *window_;
}

SingleScanLocalizer::Levelled SingleScanLocalizer::level(const PointCloud& cloud, const Pose3& T_level_sensor,
                                                         int levels) {
  const auto cells = cloud.size() > max_points
                         ? rasterizer_.rasterize(detail::sample_of(cloud, max_points), T_level_sensor)
                         : rasterizer_.rasterize(cloud, T_level_sensor);
  return {T_level_sensor, {cells, map_.options.cell_size, levels}};
}

SingleScanLocalizer::Levelled SingleScanLocalizer::level_on_ground(const PointCloud& cloud) {
  const double cell_size = map_.options.cell_size;
  const GroundOptions near{.max_range = PlaceTuning::ground_range * cell_size,
                           .tolerance = PlaceTuning::ground_tolerance * cell_size};
  const GroundPlane ground =
      fit_ground_plane(detail::sample_of(cloud, PlaceTuning::ground_points), near).value_or(GroundPlane{});
  return level(cloud, {ground.rectification().quaternion(), Vector3::Zero()}, FlowMap::level_count);
}

FlowMatch SingleScanLocalizer::match(const Levelled& levelled, const Pose3& T_map_level) {
  FlowMatch found =
      match_flow(window_at(T_map_level.translation().head<2>()), levelled.scan, T_map_level, options_);
  const Matrix6 carry = levelled.T_level_sensor.inverse().adjoint();
  found.T_map_scan = found.T_map_scan * levelled.T_level_sensor;
  found.covariance = carry * found.covariance * carry.transpose();
  return found;
}

FlowMatch SingleScanLocalizer::refine(const PointCloud& cloud, const Pose3& guess) {
  const Pose3 T_map_level = detail::level_part(guess);
  return match(level(cloud, T_map_level.inverse() * guess, 1), T_map_level);
}

/// The two halves of a sweep are matched apart, which gives the velocity.
FlowMatch SingleScanLocalizer::unskew(const PointCloud& sweep, FlowMatch best) {
  const PointCloud sample = detail::sample_of(sweep, max_points);
  const double half_time = (std::ranges::max(sample.times) - std::ranges::min(sample.times)) / 2;
  Vector6 velocity = Vector6::Zero();
  PointCloud cloud = sample;
  for (int round = 0; round < PlaceTuning::unskew_rounds && half_time > 0; ++round) {
    const Pose3 T_map_level = detail::level_part(best.T_map_scan);
    const auto half = [&](bool late) {
      const PointCloud part = select_if(cloud, [&](Index i) { return (cloud.times[i] > 0) == late; });
      return match(level(part, T_map_level.inverse() * best.T_map_scan, PlaceTuning::unskew_levels),
                   T_map_level)
          .T_map_scan;
    };
    const Vector6 change = (half(false).inverse() * half(true)).log() / half_time;
    velocity(detail::planar_axes) += change(detail::planar_axes);
    deskew(cloud = sample, velocity);
    const FlowMatch found = refine(cloud, best.T_map_scan);
    if (merit(found) <= merit(best)) break;
    best = found;
  }
  const double doubt = half_time * (detail::PoseNoise::sweep_speed +
                                    detail::PoseNoise::sweep_speed_share * velocity.norm());  // m
  best.covariance.diagonal() += Vector6(detail::PoseNoise::sweep_axes.data()).cwiseAbs2() * doubt * doubt;
  return best;
}

/// The ground need not be level, so the scan is drawn again at the tilt that was found.
FlowMatch SingleScanLocalizer::polish(const PointCloud& cloud, const FlowMatch& rough) {
  if (!rough.converged()) return rough;
  const FlowMatch found = refine(cloud, rough.T_map_scan);
  return cloud.has_time() && found.converged() ? unskew(cloud, found) : found;
}

FlowMatch SingleScanLocalizer::choose(const PointCloud& cloud, std::span<const FlowMatch> matches,
                                      bool unrivalled) {
  if (matches.empty()) return {};
  FlowMatch best = std::ranges::max(matches, {}, merit);
  const auto rivals = [&](const FlowMatch& other) {
    return (other.T_map_scan.translation() - best.T_map_scan.translation()).norm() >
               PlaceTuning::same_place * map_.options.cell_size &&
           merit(other) >
               (other.has_weak_direction ? PlaceTuning::weak_rival_merit : PlaceTuning::rival_merit) *
                   merit(best);
  };
  if (std::ranges::any_of(matches, rivals)) best.status = MatchStatus::poor_fit;
  return judged(polish(cloud, best), unrivalled ? detail::proof_if_unrivalled : detail::proof_among_others);
}

FlowMatch SingleScanLocalizer::widen(const PointCloud& cloud, const Pose2& guess) {
  const Levelled levelled = level_on_ground(cloud);
  const std::vector<detail::RoughPose> peaks =
      detail::correlate_near(window_at(guess.translation()), levelled.scan, guess);
  std::vector<FlowMatch> matches{match(levelled, to_3d(guess))};
  for (std::size_t i = 0; i < peaks.size() && peaks[i].score > PlaceTuning::peak_share * peaks[0].score; ++i)
    matches.push_back(match(levelled, to_3d(peaks[i].pose)));
  const double best = merit(std::ranges::max(matches, {}, merit));
  const bool in_tunnel =
      matches[0].has_weak_direction &&
      merit(matches[0]) > std::max(PlaceTuning::tunnel_merit, PlaceTuning::tunnel_share * best);
  const std::size_t matched_peaks = matches.size() - 1;
  return in_tunnel ? refine(cloud, matches[0].T_map_scan) : choose(cloud, matches, matched_peaks == 1);
}

FlowMatch SingleScanLocalizer::search(const PointCloud& cloud) {
  const Levelled levelled = level_on_ground(cloud);
  const std::vector<detail::RoughPose> places = detail::search_everywhere(map_, levelled.scan, threads_);
  std::vector<FlowMatch> matches;
  const std::size_t count = std::min(places.size(), PlaceTuning::most_places);
  for (std::size_t i = 0; i < count && places[i].score > PlaceTuning::place_share * places[0].score; ++i)
    matches.push_back(match(levelled, to_3d(places[i].pose)));
  return choose(cloud, matches, matches.size() == 1);
}

}  // namespace wayscan
