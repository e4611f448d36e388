#include "pipeline/mapping/loop_matcher.hpp"

#include "pipeline/odometry/evidence.hpp"
#include "wayscan/icp/align_features.hpp"

namespace wayscan::detail {
namespace {

struct LoopMatchTuning {
  static constexpr int yaw_hypotheses = 2;        // besides the expected yaw; each costs a correlation
  static constexpr double least_confidence = 15;  // of a peak; unrelated places seldom reach it
  static constexpr double rival_peak = 0.6;  // of the highest: in rows or on decks, such a peak may be right
  static constexpr std::size_t most_rivals = 3;  // each costs two matches
  /// Voxels, of the first match, and of the basin that its peak lies in.
  static constexpr double wide_voxel = 2;
  static constexpr double feature_cell = 0.25;    // voxels: finer than a submap's points, so that most stay
  static constexpr double least_agreement = 0.4;  // see Fit; more refuses places that have changed
  /// Nats, or six standard deviations: no likeness makes up for more.
  static constexpr double least_prior = -18;
};

}  // namespace

/// A loop is the best of the correlation's peaks by odometry's own scores, if it is clearly so.
std::optional<LoopMatch> LoopMatcher::match(const Submap& target, const Submap& source,
                                            const Expectation& expected) {
  using Tuning = LoopMatchTuning;
  const double voxel_size = std::max(target.voxel_size, source.voxel_size);
  const auto between_sensors = [&](const Pose3& pose) {
    return target.T_submap_sensor.inverse() * pose * source.T_submap_sensor;
  };
  const Pose3 guess = target.T_submap_sensor * expected.T_target_source * source.T_submap_sensor.inverse();
  const std::vector<ScanMatch> peaks = correlate(target, source, guess);
  const auto allowed = [&](const ScanMatch& peak) {
    return expected.bound.allows(guess, peak.T_target_source);
  };
  if (std::ranges::none_of(peaks, allowed)) return std::nullopt;

  unpack(target, voxel_size, target_);
  unpack(source, voxel_size, source_);
  Hypotheses found;
  found.reset(voxel_size);
  for (const ScanMatch& peak : peaks) {
    Hypothesis rival = refine(voxel_size, peak.T_target_source);
    // A better fit that odometry rules out shows that this place has look-alikes, so it still counts a
    // little.
    rival.prior_score =
        std::max(expected.log_prior(between_sensors(rival.T_target_source)), Tuning::least_prior);
    found.add(rival);
  }
  const Hypothesis& best = found.best();
  const auto peak = std::ranges::find_if(peaks, [&](const ScanMatch& other) {
    return allowed(other) &&
           same_basin(other.T_target_source, best.T_target_source, Tuning::wide_voxel * voxel_size);
  });
  const bool fits =
      best.converged() && best.weak_directions.cols() == 0 && best.fit.agreement >= Tuning::least_agreement;
  if (peak == peaks.end() || !fits || best.free_space_score <= 0 || best.prior_score <= Tuning::least_prior ||
      found.ambiguous())
    return std::nullopt;
  return LoopMatch{in_frames<3>(best, target.T_submap_sensor.inverse(), source.T_submap_sensor.inverse()),
                   peak->confidence};
}

/// The clear peaks: distinct, and the highest first.
std::vector<ScanMatch> LoopMatcher::correlate(const Submap& target, const Submap& source,
                                              const Pose3& guess) {
  using Tuning = LoopMatchTuning;
  const double voxel_size = std::max(target.voxel_size, source.voxel_size);
  const ScanImageOptions image{.cell_size = Scales::image_cell * voxel_size};
  const auto all = correlator_.correlate(draw_scan(target.points(), image), draw_scan(source.points(), image),
                                         {Tuning::yaw_hypotheses, guess.yaw()});
  return distinct_peaks(all, std::max(Tuning::least_confidence, Tuning::rival_peak * all[0].confidence),
                        Tuning::most_rivals, voxel_size);
}

void LoopMatcher::unpack(const Submap& submap, double voxel_size, Side& side) {
  side.points = submap.points();
  side.selection = selector_.select(side.points, voxel_size, side.sparse);
  side.view.assign(submap.view().points);
}

Hypothesis LoopMatcher::refine(double voxel_size, const Pose3& guess) {
  using Tuning = LoopMatchTuning;
  // The ground planes give tilt and height only roughly on a hill, so wide voxels go first.
  Hypothesis found;
  found.T_target_source = guess;
  for (const double size : {Tuning::wide_voxel * voxel_size, voxel_size}) {
    SolverOptions solver = solver_for(size);
    solver.tolerance *= size > voxel_size ? IcpTuning::rough_tolerance : 1;
    Alignment3& match = found;
    if (size == voxel_size && constraint_ == LoopConstraint::features) {
      const FeatureOptions features{.cell_size = Tuning::feature_cell * size};
      match = align(extract_features(target_.points, features), extract_features(source_.points, features),
                    {.initial = match.T_target_source, .max_distance = size, .solver = solver});
    } else {
      map_.reset({.voxel_size = size});
      map_.insert(target_.points);
      match = matcher_.align(map_, source_.sparse, {.initial = match.T_target_source, .solver = solver});
    }
  }
  Conflicts conflicts;
  conflicts.count(target_.view, found.T_target_source, source_.sparse, source_.selection, voxel_size);
  conflicts.count(source_.view, found.T_target_source.inverse(), target_.sparse, target_.selection,
                  voxel_size);
  found.fit_score = fit_score(found.fit, source_.sparse.size());
  found.free_space_score = free_space_score(conflicts);
  return found;
}

}  // namespace wayscan::detail
