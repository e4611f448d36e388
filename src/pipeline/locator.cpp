#include "pipeline/locator.hpp"

namespace wayscan::detail {
namespace {

constexpr double prior_share = 0.015;  // see SolverOptions
constexpr double thin_support = 0.01;  // see Fit
constexpr double max_conflict =
    0.12;  // right pairs of real scans mostly stay under 0.1, and wrong ones over 0.15
constexpr double clear_confidence = 15;  // of a correlation peak; unrelated scans seldom reach it

double distance(const Pose3& a, const Pose3& b) { return (a.translation() - b.translation()).norm(); }

double inlier_ratio(const Fit& a, const Fit& b) {
  return static_cast<double>(a.inliers) / static_cast<double>(b.inliers + 1);
}

}  // namespace

Located Locator::locate(const Target& target, const PreparedScan& scan, const Prediction& prediction) {
  begin(target, scan, prediction);
  MapMatchOptions options = options_from(prediction.pose, false);
  if (sure_prediction()) options.solver.prior_share = prior_share;
  Located found{matcher_.align(target.map, scan.sparse, options)};
  // Bare walls without a floor fix only half of the pose, but the prediction can carry the rest.
  if (found.status == MatchStatus::degenerate && prediction.informed && found.weak_directions.cols() == 3)
    found.status = MatchStatus::converged;
  if (!sure_prediction() || !fits_as_usual(found)) found = {search(found), true};
  const bool nearly = found.status == MatchStatus::not_converged && explains_as_usual(found);
  if (!found.converged() && !nearly) return found;
  learn(found.fit);
  if (found.fit.support < thin_support) lean_on_roadside(found);
  return found;
}

MapMatch Locator::refine(const Target& target, const PreparedScan& scan, const Prediction& prediction,
                         const MapMatch& guess) {
  begin(target, scan, prediction);
  MapMatchOptions options = options_from(guess.T_target_source, true);
  options.velocity = guess.velocity;
  options.solver.first_scale = options.solver.last_scale;
  options.prior = guess.T_target_source;
  options.solver.prior_share = prior_share;
  return matcher_.align(target.map, scan.sparse, options);
}

void Locator::begin(const Target& target, const PreparedScan& scan, const Prediction& prediction) {
  target_ = &target;
  scan_ = &scan;
  prediction_ = prediction;
}

MapMatchOptions Locator::options_from(const Pose3& guess, bool any_turn_rate) const {
  MapMatchOptions options{
      .initial = guess, .solver = solver_for(target_->map.voxel_size()), .threads = threads_};
  options.solver.min_agreement = 0.15;  // traffic and foliage lower it; the search checks further
  if (prediction_.informed) options.prior = prediction_.pose;
  // Seen from a pose long ago, every velocity is zero: only the change of turn rate is then solved for.
  constexpr double long_ago = 1e6;           // s
  constexpr double turn_acceleration = 0.5;  // rad/s^2
  options.previous = {prediction_.previous, target_->deskewed ? prediction_.elapsed : long_ago,
                      any_turn_rate ? 3 : turn_acceleration * prediction_.elapsed};
  if (target_->deskewed) options.velocity = prediction_.velocity_to(guess);
  return options;
}

/// Over a long step, a change of speed alone can put the prediction out of the map's reach.
bool Locator::sure_prediction() const {
  return prediction_.informed && prediction_.elapsed < 0.35 &&
         distance(prediction_.pose, prediction_.previous) < 6 * std::max(target_->map.voxel_size(), 1.0);
}

/// Whether the sensor can have strayed so far from the prediction.
bool Locator::within_reach(const MapMatch& match) const {
  constexpr double acceleration = 5;  // m/s^2
  const double step = distance(prediction_.pose, prediction_.previous);
  const double reach = std::max(target_->map.voxel_size() / 2, step / (sure_prediction() ? 8 : 3)) +
                       acceleration * std::pow(prediction_.elapsed, 2);
  return !prediction_.informed || distance(match.T_target_source, prediction_.pose) < reach;
}

bool Locator::fits_as_usual(const MapMatch& match) const {
  return usual_ && match.converged() && explains_as_usual(match) &&
         match.fit.agreement > 0.75 * usual_->agreement && match.fit.support + 1e-3 > 0.5 * usual_->support;
}

/// A wrong turn or place shows in the number of inliers, though a wrong position along a road may not.
bool Locator::explains_as_usual(const MapMatch& match) const {
  return usual_ && inlier_share(match.fit) > 0.85 * usual_->inlier_share;
}

/// Heavy traffic raises the conflict of a right pose, but that pose then explains as much as ever.
bool Locator::sound(const Candidate& match) const {
  return match.converged() &&
         (match.conflict < max_conflict || (explains_as_usual(match) && within_reach(match)));
}

/// Whether to stop looking. An unforeseen turn must be spotless, as a room fits itself nearly at any quarter
/// turn.
bool Locator::convincing(const Candidate& match) const {
  const bool foreseen = (prediction_.pose.inverse() * match.T_target_source).angle() < radians(8);
  return sound(match) && (!usual_ || explains_as_usual(match)) && (foreseen || match.conflict < 0.02);
}

/// Ranks the matches of one scan. Ground and walls fit many wrong poses too, so what counts is the evidence
/// in the least constrained direction, that of the correlation, and what speaks against the pose.
double Locator::merit(const Candidate& match) const {
  const double constraint = match.fit.support * match.fit.agreement + 1e-3;
  return std::sqrt(constraint) * static_cast<double>(match.fit.inliers) *
         search_.confidence_at(match.T_target_source) / (match.conflict + 0.01);
}

bool Locator::beats(const Candidate& match, const Candidate& best) const {
  if (!sound(match)) return false;
  const double more_explained = inlier_ratio(match.fit, best.fit);
  // Traffic can outweigh the static world along a bare road, so a leap must explain much more of the scan.
  if (!within_reach(match) && within_reach(best))
    return more_explained > 1.15 && merit(match) > 3 * merit(best);
  if (!sound(best)) return true;
  if (search_.same_basin(match.T_target_source, best.T_target_source)) return more_explained > 1.05;
  return merit(match) > 1.1 * merit(best) && (more_explained > 1.05 || !sure_prediction());
}

/// Each stage costs more than the one before, and runs only if that left doubt.
MapMatch Locator::search(const MapMatch& first) {
  search_.reset(target_->last, prediction_.previous, *scan_);
  Candidate best = checked(first);
  if (!try_proposals(0, best) && !(sure_prediction() && convincing(best)) && !try_proposals(5, best)) {
    try_sudden_turns(best);
  }
  if (best.converged() && !sound(best)) best.status = MatchStatus::poor_fit;
  return best;
}

/// Returns whether a clear peak of the correlation confirms the best match.
bool Locator::try_proposals(int yaw_hypotheses, Candidate& best) {
  const auto proposals =
      search_.propose(prediction_.pose, options_from(prediction_.pose, false).velocity, yaw_hypotheses);
  const auto confidence = [&] { return sound(best) ? search_.confidence_at(best.T_target_source) : 0; };
  const std::size_t tries = std::min<std::size_t>(proposals.size(), yaw_hypotheses == 0 ? 2 : 8);
  for (const ScanMatch& proposal : proposals.first(tries)) {
    if (proposal.confidence < std::max(confidence() / 3, yaw_hypotheses == 0 ? clear_confidence : 0)) break;
    if (!sound(best) || !search_.same_basin(proposal.T_target_source, best.T_target_source))
      try_from(proposal.T_target_source, best);
  }
  // Until every yaw has been tried, a peak may be the echo of a better one.
  const bool enough = yaw_hypotheses > 0 || best.conflict < 0.05;
  return confidence() > clear_confidence && enough && (!sure_prediction() || convincing(best));
}

/// A fast turn that was not predicted bends the sweep, and blurs the correlation.
void Locator::try_sudden_turns(Candidate& best) {
  try_from(prediction_.pose, best);
  for (int turn = 8; turn <= 96 && !convincing(best); turn += 8) {
    for (const int sign : {1, -1})
      try_from(prediction_.pose * Pose3::from_euler(0, 0, radians(sign * turn)), best);
  }
}

/// Sparse beams, or lorries all around, leave fine voxels few planes across the road, and those may move with
/// the sensor. Coarse voxels still find some beside the road, and their match makes a better prior.
void Locator::lean_on_roadside(Located& found) {
  if (!found.searched) search_.reset(target_->last, prediction_.previous, *scan_);
  aside_ = scan_->sparse;
  const auto drop_in_road = [&](auto& field) {
    const auto at = [&](std::size_t i) { return field.begin() + static_cast<std::ptrdiff_t>(i); };
    if (!field.empty()) field.erase(at(scan_->selection.roadside), at(scan_->selection.upright));
  };
  drop_in_road(aside_.points);
  drop_in_road(aside_.times);

  MapMatchOptions options = options_from(found.T_target_source, false);
  options.velocity = found.velocity;
  const MapMatch coarse = search_.pull_in(aside_, options);
  if (!coarse.converged() || coarse.fit.support < std::max(thin_support, 3 * found.fit.support) ||
      coarse.fit.agreement < 0.6)
    return;
  options.initial = {found.T_target_source.quaternion(), coarse.T_target_source.translation()};
  options.prior = options.initial;
  options.solver.prior_share = 3 * prior_share;
  if (const MapMatch match = matcher_.align(target_->map, aside_, options); match.converged()) {
    found = {match, found.searched};
  }
}

void Locator::try_from(const Pose3& guess, Candidate& best) {
  const MapMatchOptions options = options_from(guess, true);
  const MapMatch coarse = search_.pull_in(scan_->sparse, options);
  // Coarse voxels blur poles and trunks away, so a clear peak knows the position better.
  const bool clear =
      search_.confidence_at(guess) > clear_confidence && !search_.same_basin(guess, coarse.T_target_source);
  for (int attempt = 0; attempt < (clear ? 2 : 1); ++attempt) {
    MapMatchOptions fine = options;
    if (attempt == 0) {
      fine.initial = coarse.T_target_source;
      fine.velocity = coarse.velocity;
    }
    const Candidate match = checked(matcher_.align(target_->map, scan_->sparse, fine));
    if (beats(match, best)) best = match;
  }
}

Locator::Candidate Locator::checked(const MapMatch& match) {
  if (!match.converged()) return {match};
  const bool likely = prediction_.informed || search_.confidence_at(match.T_target_source) > clear_confidence;
  return {match, search_.conflict(match.T_target_source, match.velocity, likely)};
}

double Locator::inlier_share(const Fit& fit) const {
  return static_cast<double>(fit.inliers) / static_cast<double>(scan_->sparse.size());
}

void Locator::learn(const Fit& fit) {
  const Usual now{inlier_share(fit), fit.agreement, fit.support};
  const Usual before = usual_.value_or(now);
  const auto blend = [&](double Usual::*figure) { return std::lerp(before.*figure, now.*figure, 0.3); };
  usual_ = {blend(&Usual::inlier_share), blend(&Usual::agreement), blend(&Usual::support)};
}

}  // namespace wayscan::detail
