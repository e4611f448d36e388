#include "wayscan/pipeline/single_scan_localizer.hpp"

#include "pipeline/localization/coarse_search.hpp"
#include "pipeline/localization/even_sample.hpp"
#include "pipeline/localization/planar.hpp"
#include "wayscan/cloud/deskew.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan {
namespace {

/// What a place must show to be believed without a track that leads to it.
struct Proof {
  double evidence;  ///< agreement + 0.4 * overlap: where the map knows less of a scan, it must agree more
  double confirmed;
  double sharpness;

  [[nodiscard]] FlowMatch judge(FlowMatch match) const {
    const FlowFit& fit = match.fit;
    if (match.converged() && (fit.agreement + 0.4 * fit.overlap < evidence || fit.confirmed() < confirmed ||
                              fit.sharpness < sharpness))
      match.status = MatchStatus::poor_fit;
    return match;
  }
};

constexpr Proof proof_if_unrivalled{0.94, 0.3, 4};
constexpr Proof proof_among_others{1.02, 0.4, 6};

double merit(const FlowMatch& match) { return match.converged() ? match.fit.confirmed() : 0; }

RasterOptions scan_raster_options(RasterOptions options) {
  options.range = std::min(options.range, 230 * options.cell_size);  // the window reaches no further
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
  if (!window_.covers(position)) window_ = FlowMap(map_, position);
  return window_;
}

SingleScanLocalizer::Levelled SingleScanLocalizer::level(const PointCloud& cloud, const Pose3& T_level_sensor,
                                                         int levels) {
  const auto cells = cloud.size() > max_points
                         ? rasterizer_.rasterize(detail::even_sample(cloud, max_points), T_level_sensor)
                         : rasterizer_.rasterize(cloud, T_level_sensor);
  return {T_level_sensor, {cells, map_.options.cell_size, levels}};
}

SingleScanLocalizer::Levelled SingleScanLocalizer::level_on_ground(const PointCloud& cloud) {
  const double cell_size = map_.options.cell_size;
  const GroundOptions near{.max_range = 125 * cell_size, .tolerance = 0.75 * cell_size};
  const GroundPlane ground = fit_ground_plane(detail::even_sample(cloud, 5000), near).value_or(GroundPlane{});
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
  const PointCloud sample = detail::even_sample(sweep, max_points);
  const double half_time = (std::ranges::max(sample.times) - std::ranges::min(sample.times)) / 2;
  Vector6 velocity = Vector6::Zero();
  PointCloud cloud = sample;
  for (int round = 0; round < 2 && half_time > 0; ++round) {
    const Pose3 T_map_level = detail::level_part(best.T_map_scan);
    const auto half = [&](bool late) {
      const PointCloud part = select_if(cloud, [&](Index i) { return (cloud.times[i] > 0) == late; });
      return match(level(part, T_map_level.inverse() * best.T_map_scan, 3), T_map_level).T_map_scan;
    };
    const Vector6 change = (half(false).inverse() * half(true)).log() / half_time;
    velocity(detail::planar_axes) += change(detail::planar_axes);
    deskew(cloud = sample, velocity);
    const FlowMatch found = refine(cloud, best.T_map_scan);
    if (merit(found) <= merit(best)) break;
    best = found;
  }
  const double doubt = half_time * (1 + 0.1 * velocity.norm());  // m, from the velocity's error
  best.covariance.diagonal() += Vector6{{1, 1, 0.1, 0.02, 0.02, 0.02}}.cwiseAbs2() * doubt * doubt;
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
  // Any pose fits a thicket, but not sharply.
  const auto rivals = [&](const FlowMatch& other) {
    return (other.T_map_scan.translation() - best.T_map_scan.translation()).norm() >
               5 * map_.options.cell_size &&
           merit(other) > (other.has_weak_direction ? 0.95 : 0.85) * merit(best);
  };
  if (std::ranges::any_of(matches, rivals)) best.status = MatchStatus::poor_fit;
  return (unrivalled ? proof_if_unrivalled : proof_among_others).judge(polish(cloud, best));
}

FlowMatch SingleScanLocalizer::widen(const PointCloud& cloud, const Pose2& guess) {
  const Levelled levelled = level_on_ground(cloud);
  const std::vector<detail::RoughPose> peaks =
      detail::correlate_near(window_at(guess.translation()), levelled.scan, guess);
  std::vector<FlowMatch> matches{match(levelled, to_3d(guess))};
  for (std::size_t i = 0; i < peaks.size() && peaks[i].score > 0.6 * peaks[0].score; ++i)
    matches.push_back(match(levelled, to_3d(peaks[i].pose)));
  const double best = merit(std::ranges::max(matches, {}, merit));
  const bool in_tunnel = matches[0].has_weak_direction && merit(matches[0]) > std::max(0.7, 0.97 * best);
  return in_tunnel ? refine(cloud, matches[0].T_map_scan) : choose(cloud, matches, matches.size() == 2);
}

FlowMatch SingleScanLocalizer::search(const PointCloud& cloud) {
  const Levelled levelled = level_on_ground(cloud);
  const std::vector<detail::RoughPose> places = detail::search_everywhere(map_, levelled.scan, threads_);
  std::vector<FlowMatch> matches;
  for (std::size_t i = 0;
       i < std::min<std::size_t>(places.size(), 5) && places[i].score > 0.85 * places[0].score; ++i)
    matches.push_back(match(levelled, to_3d(places[i].pose)));
  return choose(cloud, matches, matches.size() == 1);
}

}  // namespace wayscan
