#include "pipeline/localization/voxel_placer.hpp"

#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/coarse_search.hpp"
#include "pipeline/localization/place_choice.hpp"
#include "pipeline/localization/unskew.hpp"
#include "pipeline/planar.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/cloud/detail/slice.hpp"

namespace wayscan::detail {
namespace {

struct VoxelPlaceTuning {
  static constexpr double good_guess = 7;     // cells: a match that ends so near a guess is what was meant
  static constexpr int ground_reach = 25;     // cells around a pose, which give the height of its ground
  static constexpr double other_level = 1.5;  // m, above or below a guess in space
  static constexpr int climbs = 3;            // from a place to the best of its repeats
};

/// The median height of the ground around a position.
std::optional<double> ground_height(const FlowMap& raster, const Vector2& position) {
  constexpr int reach = VoxelPlaceTuning::ground_reach;
  const Vector<2, int> middle = raster.extent.cell_of(position);
  std::vector<float> heights;
  for (int y = middle.y() - reach; y <= middle.y() + reach; ++y) {
    for (int x = middle.x() - reach; x <= middle.x() + reach; ++x) {
      const float height = raster.levels[0](x, y)[0];
      if (raster.occupancy(x, y) == Occupancy::free && !std::isnan(height)) heights.push_back(height);
    }
  }
  return heights.empty() ? std::nullopt : std::optional<double>(quantile(std::span(heights), 0.5));
}

const FlowMatch& better(const FlowMatch& a, const FlowMatch& b) { return merit(b) > merit(a) ? b : a; }

/// A match whose rivals were not tried neither confirms the track nor speaks against it.
FlowMatch cut_short(FlowMatch match) {
  if (match.status == MatchStatus::poor_fit) match.status = MatchStatus::not_converged;
  if (!match.has_weak_direction) match.covariance += PoseNoise::faint_match.covariance();
  match.has_weak_direction = true;
  return match;
}

}  // namespace

VoxelPlacer::VoxelPlacer(RasterSource map, const FlowOptions& options, Threads threads)
    : RasterPlacer(std::move(map), options, std::move(threads)), scans_(map_.options) {}

VoxelMatcher VoxelPlacer::matcher_at(const VoxelScan& scan, const Pose3& pose) {
  const Vector2 position = pose.translation().head<2>();
  if (!window.voxels || !window.voxels->covers(position))
    window.voxels = std::make_shared<const VoxelWindow>(map_, position, window.voxels.get());
  return {*window.voxels, scan, icp_, allowance};
}

std::span<const RasterSource> VoxelPlacer::storeys() const {
  return map_.storeys.empty() ? std::span(&map_, 1) : std::span(map_.storeys);
}

std::shared_ptr<const FlowMap> VoxelPlacer::storey_at(const RasterSource& storey, const Vector2& position) {
  if (&storey != &map_) return std::make_shared<const FlowMap>(storey, position);
  raster_at(position);
  return window.raster;
}

/// From a guess that is trusted. Each step is taken only if those before it have proved nothing.
VoxelPlacer::Followed VoxelPlacer::follow(const VoxelScan& scan, const Pose3& guess) {
  VoxelMatcher matcher = matcher_at(scan, guess);
  const auto proven = [&](const FlowMatch& match) { return match.converged() && proves(match.fit); };
  FlowMatch best = matcher.refine(guess);
  if (proven(best)) return {best};
  if (!allowance.permits_more()) return {cut_short(best)};
  best = better(best, matcher.pull_in(guess));
  if (proven(best)) return {best};
  if (!allowance.permits_more()) return {cut_short(best)};
  best = matcher.slide(best);
  if (best.fit.agreement >= VoxelProof::agreement) return {best};
  if (!allowance.permits_more()) return {cut_short(best)};

  // Other cars stand near the old ones' places, and draw a match away.
  const std::optional<VoxelScan> part = scans_.lasting_part(scan);
  if (!part) return {best};
  VoxelMatcher of_part = matcher_at(*part, guess);
  const FlowMatch lasting = better(of_part.refine(guess), of_part.pull_in(guess));
  return lasting.converged() && !lasting.has_weak_direction ? Followed{lasting, true} : Followed{best};
}

/// The lasting part is a few points, whose agreement swings widely. As a standard for the next scans, it
/// counts as a whole scan that has just passed.
FlowMatch VoxelPlacer::Followed::as_of_whole_scan() const {
  FlowMatch whole = match;
  if (of_lasting_part) whole.fit.agreement = VoxelProof::agreement;
  return whole;
}

/// The intensity of the road may fix what its shape does not. The raster of several levels has none to rely
/// on.
FlowMatch VoxelPlacer::with_paint(const PointCloud& cloud, FlowMatch weak) {
  const bool slides = weak.converged() && weak.fit.sharpness < VoxelProof::least_sharpness;
  if (!slides || !options_.intensity || !cloud.has_intensity() || !map_.storeys.empty()) return weak;
  if (!allowance.permits_more()) return weak;
  const FlowMatch flat = RasterPlacer::refine(cloud, weak.T_map_scan);
  if (!flat.converged() || flat.has_weak_direction) return weak;
  weak.T_map_scan = moved_to(weak.T_map_scan, to_2d(flat.T_map_scan));
  weak.covariance = flat.covariance;
  weak.fit.sharpness = flat.fit.sharpness;
  weak.has_weak_direction = false;
  return weak;
}

FlowMatch VoxelPlacer::refine(const PointCloud& cloud, const Pose3& guess) {
  if (is_slice(cloud.points)) return RasterPlacer::refine(cloud, guess);
  const Pose3 T_map_level = level_part(guess);
  const Pose3 T_level_sensor = T_map_level.inverse() * guess;
  VoxelScan scan = scans_.make(cloud, T_level_sensor);
  if (!allowance.permits_more()) scan.points = scan.rough;  // a quarter of the time
  return with_paint(cloud, of_sensor(follow(scan, T_map_level).as_of_whole_scan(), T_level_sensor));
}

/// It is levelled by the lead if that is in space, and else on its ground.
VoxelPlacer::Sought VoxelPlacer::seek(const PointCloud& cloud, const std::optional<Lead>& lead) {
  const std::optional<GroundPlane> ground = ground_of(cloud);
  Pose3 T_level_sensor = lead ? level_part(lead->pose).inverse() * lead->pose : Pose3();
  if (ground && !(lead && lead->in_space))
    T_level_sensor = {ground->rectification().quaternion(), Vector3::Zero()};
  return {level(cloud, T_level_sensor, FlowMap::level_count),
          cloud.has_time() ? transformed(sample_of(cloud, most_scan_points), T_level_sensor) : PointCloud(),
          scans_.make(cloud, T_level_sensor), ground ? std::optional(ground->sensor_height) : std::nullopt};
}

/// Where ICP begins for a rough pose: where the optical flow takes it, and if that is elsewhere, at the pose
/// itself too. A thinned cloud's raster has too many holes for the flow.
std::vector<Pose3> VoxelPlacer::starts_at(const Sought& sought, const FlowMap& raster,
                                          const Pose2& rough) const {
  const std::optional<double> ground =
      raster.covers(rough.translation()) ? ground_height(raster, rough.translation()) : std::nullopt;
  const Pose3 raised =
      Pose3::from_translation({0, 0, ground.value_or(0) + sought.sensor_height.value_or(0)}) * to_3d(rough);
  const FlowMatch flowed = match_flow(raster, sought.levelled.scan, raised, options_);
  std::vector<Pose3> starts;
  if (flowed.converged()) starts.push_back(flowed.T_map_scan);
  const double moved = (flowed.T_map_scan.translation() - raised.translation()).head<2>().norm();
  if (flowed.converged() && moved < ChoiceOfPlace::same_place * map_.options.cell_size) return starts;
  if (ground && sought.sensor_height) {
    starts.push_back(raised);
  } else if (flowed.fit.overlap > 0) {
    starts.push_back(moved_to(flowed.T_map_scan, rough));
  }
  return starts;
}

FlowMatch VoxelPlacer::settle(const VoxelScan& scan, const Pose3& rough) {
  VoxelMatcher matcher = matcher_at(scan, rough);
  const FlowMatch pulled = matcher.pull_in(rough);
  return proves(pulled.fit) ? pulled : matcher.slide(pulled);
}

/// The raster is too coarse to tell the rows of an orchard apart, so it may have missed the right one.
void VoxelPlacer::add_repeats(const Sought& sought, std::vector<FlowMatch>& matches) {
  std::optional<FlowMatch> last;
  for (int climb = 0; climb < VoxelPlaceTuning::climbs && !matches.empty(); ++climb) {
    const FlowMatch best = std::ranges::max(matches, {}, merit);
    if (!best.converged() || (last && at_one_place(best, *last, map_.options.cell_size))) return;
    std::ranges::copy(matcher_at(sought.scan, best.T_map_scan).repeats_of(best), std::back_inserter(matches));
    last = best;
  }
}

/// A sweep's velocity is found at the best of its matches, and then serves for all.
std::vector<FlowMatch> VoxelPlacer::settle_all(Sought& sought, std::span<const Pose3> starts) {
  std::vector<FlowMatch> matches;
  matches.reserve(starts.size());
  for (const Pose3& start : starts) matches.push_back(settle(sought.scan, start));
  if (!sought.sweep.empty() && !matches.empty()) {
    const auto pull_in = [&](const PointCloud& cloud, const Pose3& guess) {
      const VoxelScan scan = scans_.make(cloud, {});
      return matcher_at(scan, guess).pull_in(guess);
    };
    const FlowMatch best =
        std::ranges::max(matches, {}, [](const FlowMatch& match) { return match.fit.confirmed(); });
    const Unskewed unskewed = unskew(sought.sweep, best, pull_in, pull_in);
    sought.scan = scans_.make(unskewed.cloud, {});
    sought.doubt = unskewed.doubt;
    for (FlowMatch& match : matches) match = settle(sought.scan, match.T_map_scan);
  }
  add_repeats(sought, matches);
  return matches;
}

/// Parked cars change, so a right place may agree no better than a similar street. But it has what is fixed.
FlowMatch VoxelPlacer::checked_by_fixtures(const VoxelScan& scan, const FlowMatch& match) {
  if (!match.converged()) return match;
  const double missing =
      matcher_at(scan, match.T_map_scan).missing_share(scans_.fixtures(scan), match.T_map_scan);
  return missing > VoxelProof::most_missing ? refused(match, false) : match;
}

FlowMatch VoxelPlacer::Sought::of_sensor(FlowMatch match) const {
  match.covariance += doubt;
  return detail::of_sensor(match, levelled.T_level_sensor);
}

FlowMatch VoxelPlacer::widen(const PointCloud& cloud, const Lead& lead) {
  using Tuning = VoxelPlaceTuning;
  if (is_slice(cloud.points)) return RasterPlacer::widen(cloud, lead);
  Sought sought = seek(cloud, lead);
  const Pose3 guess = lead.in_space ? level_part(lead.pose) : to_3d(to_2d(lead.pose));
  const auto on_its_level = [&](const Pose3& pose) {
    return !lead.in_space || map_.storeys.empty() ||
           std::abs((pose.translation() - guess.translation()).z()) < Tuning::other_level;
  };
  std::vector<Pose3> own;  // starts at the guess
  std::vector<Pose3> starts;
  if (lead.in_space) own.push_back(guess);
  for (const RasterSource& storey : storeys()) {
    const auto raster = storey_at(storey, guess.translation().head<2>());
    std::ranges::copy_if(starts_at(sought, *raster, to_2d(guess)), std::back_inserter(own), on_its_level);
    for (const RoughPose& peak : correlate_near(*raster, sought.levelled.scan, to_2d(guess)))
      std::ranges::copy_if(starts_at(sought, *raster, peak.pose), std::back_inserter(starts), on_its_level);
  }
  std::ranges::copy(own, std::back_inserter(starts));
  std::vector<FlowMatch> matches = settle_all(sought, starts);

  std::vector<Followed> followed;
  std::vector<FlowMatch> near;
  for (const Pose3& start : lead.vouched ? own : std::vector<Pose3>()) {
    const Followed found = follow(sought.scan, start);
    const double moved = (found.match.T_map_scan.translation() - guess.translation()).head<2>().norm();
    if (moved > Tuning::good_guess * map_.options.cell_size) continue;
    followed.push_back(found);
    near.push_back(found.match);
  }
  Followed chosen{choose_vouched(near, matches, map_.options.cell_size)};
  bool was_led_to = false;
  for (const Followed& found : followed) {
    if (!at_one_place(found.match, chosen.match, map_.options.cell_size)) continue;
    was_led_to = true;
    chosen.of_lasting_part |= found.of_lasting_part && chosen.match.fit.agreement >= VoxelProof::agreement;
  }
  const FlowMatch match =
      was_led_to ? chosen.as_of_whole_scan() : checked_by_fixtures(sought.scan, chosen.match);
  return with_paint(cloud, sought.of_sensor(match));
}

FlowMatch VoxelPlacer::search(const PointCloud& cloud) {
  if (is_slice(cloud.points)) return RasterPlacer::search(cloud);
  Sought sought = seek(cloud, std::nullopt);
  std::vector<Pose3> starts;
  for (const RasterSource& storey : storeys()) {
    for (const RoughPose& place : search_everywhere(storey, sought.levelled.scan, threads_))
      std::ranges::copy(starts_at(sought, *storey_at(storey, place.pose.translation()), place.pose),
                        std::back_inserter(starts));
  }
  const FlowMatch chosen = choose_place(settle_all(sought, starts), map_.options.cell_size);
  return sought.of_sensor(checked_by_fixtures(sought.scan, chosen));
}

}  // namespace wayscan::detail
