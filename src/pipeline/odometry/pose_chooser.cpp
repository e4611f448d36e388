#include "pipeline/odometry/pose_chooser.hpp"

#include <Eigen/Eigenvalues>

#include "pipeline/odometry/evidence.hpp"

namespace wayscan::detail {
namespace {

struct ChoiceTuning {
  static constexpr double search_doubt = 5;  // nats of shortfall, from which a better pose may exist
  /// Nats under the usual fit, where right and wrong poses are as common.
  static constexpr double wrong_fit = 10;
  static constexpr double prior_share = 0.5;  // in a shortfall: a right pose is seldom just where predicted
  static constexpr double icp_reach = 0.3;    // voxels, by which a start may be off
  // The usual fit follows by these shares per scan. One good fit shows what the place allows, while a poor
  // one may be a wrong pose.
  static constexpr double rise = 0.6;
  static constexpr double fall = 0.25;
  static constexpr int carried_directions = 3;      // that bare walls without a floor leave to the prediction
  static constexpr double turn_acceleration = 0.5;  // rad/s^2: more follows a swerve, and also noise
  static constexpr double any_turn_rate = 3;        // rad/s, after a sudden change of motion
  static constexpr double patch_size = 4;  // m, or voxels if those are larger: a lorry's back fits in
  /// s. Seen from a pose long ago, every velocity is zero: only the change of turn rate is then solved for.
  static constexpr double long_ago = 1e6;
};

/// Whether ICP from the prediction can be expected to reach the right pose. Indoors the voxels shrink, but
/// the walls that guide it there do not.
bool within_reach(const PoseChooser::Task& task) {
  return task.prediction.spread.head<3>().maxCoeff() <
         ChoiceTuning::icp_reach * std::max(task.map.voxel_size(), Scales::road_voxel);
}

}  // namespace

Verdict PoseChooser::choose(const Task& task) {
  found_.reset(task.map.voxel_size());
  found_.add(refine(task, options_from(task, task.prediction.pose, false)));
  const bool plausible = usual_fit_ && shortfall(found_.best()) <= ChoiceTuning::search_doubt;
  const bool doubtful = !plausible || !within_reach(task);
  if (doubtful && plausible && task.scan.before_search)
    task.scan.before_search(found_.best().T_target_source);
  if (doubtful) search(task);
  Verdict verdict = weigh();
  verdict.searched = doubtful;
  if (verdict.converged()) learn(found_.best().fit_score);
  return verdict;
}

/// The best pose, with a covariance that reaches its rivals. Fit and free space together may refuse it.
Verdict PoseChooser::weigh() const {
  const Hypothesis& best = found_.best();
  Verdict verdict{best, false, found_.ambiguous()};
  verdict.covariance += found_.scatter();
  const double fit_odds = usual_fit_ ? best.fit_score - (*usual_fit_ - ChoiceTuning::wrong_fit) : 0;
  if (verdict.converged() && fit_odds + best.free_space_score <= 0) verdict.status = MatchStatus::poor_fit;
  return verdict;
}

/// Adds rivals from ever further off, until the best is as good as a right pose usually is.
void PoseChooser::search(const Task& task) {
  search_.reset(task.last, task.scan, task.prediction,
                options_from(task, task.prediction.pose, false).velocity);
  const Hypothesis first = with_free_space(found_.best());
  found_.reset(task.map.voxel_size());
  found_.add(first);
  // A fit that is as good as usual may still be the next row of trees, if the prediction allows for that.
  const int informed_reach = within_reach(task) ? WideSearch::nearby : WideSearch::any_shift;
  const int least_stage = usual_fit_ ? informed_reach : WideSearch::any_turn;
  for (int stage = 0; stage < WideSearch::stages; ++stage) {
    const bool peaks = stage == WideSearch::any_shift || stage == WideSearch::any_turn;
    for (const Pose3& start : search_.starts(stage)) try_from(task, start, peaks);
    if (stage == WideSearch::nearby) try_along_weakest(task);
    if (stage >= least_stage && shortfall(found_.best()) < ChoiceTuning::search_doubt) return;
  }
}

/// How many nats a pose lacks to one that fits as usual and lies where it was predicted.
double PoseChooser::shortfall(const Hypothesis& found) const {
  return usual_fit_.value_or(found.fit_score) - found.score() +
         (1 - ChoiceTuning::prior_share) * found.prior_score;
}

void PoseChooser::learn(double fit_score) {
  const double usual = usual_fit_.value_or(fit_score);
  usual_fit_ = std::lerp(usual, fit_score, fit_score > usual ? ChoiceTuning::rise : ChoiceTuning::fall);
}

/// Coarse voxels reach further, but they blur poles and trunks away, so a `sharp` start is also tried as it
/// is.
void PoseChooser::try_from(const Task& task, const Pose3& start, bool sharp) {
  MapMatchOptions options = options_from(task, start, true);
  const MapMatch coarse = search_.pull_in(options);
  if (sharp && !same_basin(start, coarse.T_target_source, task.map.voxel_size()))
    found_.add(with_free_space(refine(task, options)));
  options.initial = coarse.T_target_source;
  options.velocity = coarse.velocity;
  found_.add(with_free_space(refine(task, options)));
}

/// Rows of trees or posts give ICP many places to rest along one line, and free space cannot tell them apart.
void PoseChooser::try_along_weakest(const Task& task) {
  const Hypothesis best = found_.best();
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(best.covariance.topLeftCorner<3, 3>());
  const double stride = 2 * ChoiceTuning::icp_reach * task.map.voxel_size();  // the two reaches just meet
  const Vector3 step = stride * axes.eigenvectors().col(2);
  for (const double sign : {1, -1}) {
    const Pose3 start = best.T_target_source * Pose3::from_translation(sign * step);
    found_.add(with_free_space(refine(task, options_from(task, start, true))));
  }
}

Hypothesis PoseChooser::refine(const Task& task, const MapMatchOptions& options) {
  Hypothesis found{matcher_.align(task.map.fine(), task.scan.sparse, options)};
  // The scores judge a match that still trembles. And bare walls without a floor fix only half of the pose,
  // but a prediction can carry the rest.
  const bool carried =
      task.prediction.informed && found.weak_directions.cols() == ChoiceTuning::carried_directions;
  if (found.status == MatchStatus::not_converged || (found.status == MatchStatus::degenerate && carried))
    found.status = MatchStatus::converged;
  found.fit_score = fit_score(found.fit, task.scan.sparse.size());
  found.prior_score = task.prediction.log_prior(found.T_target_source);
  return found;
}

Hypothesis PoseChooser::with_free_space(Hypothesis found) {
  found.free_space_score = free_space_score(search_.conflicts(found.T_target_source, found.velocity));
  return found;
}

MapMatch PoseChooser::try_once(const Task& task, bool rough) {
  MapMatchOptions options = options_from(task, task.prediction.pose, false);
  if (rough) {
    search_.reset(task.last, task.scan, task.prediction, options.velocity);
    const MapMatch coarse = search_.pull_in(options);
    options.initial = coarse.T_target_source;
    options.velocity = coarse.velocity;
  }
  return refine(task, options);
}

MapMatch PoseChooser::polish(const Task& task, const MapMatch& guess) {
  MapMatchOptions options = options_from(task, guess.T_target_source, true);
  options.velocity = guess.velocity;
  options.solver.first_scale = options.solver.last_scale;
  options.prior = guess.T_target_source;
  return matcher_.align(task.map.fine(), task.scan.sparse, options);
}

/// After a `sudden` change of motion, the turn rate within the sweep may be anything.
MapMatchOptions PoseChooser::options_from(const Task& task, const Pose3& start, bool sudden) const {
  using Tuning = ChoiceTuning;
  const Prediction& prediction = task.prediction;
  MapMatchOptions options{
      .initial = start,
      .solver = solver_for(task.map.voxel_size()),
      .threads = threads_,
      .coarse_map = &task.map.coarse(),
      .patch_size = Tuning::patch_size * std::max(task.map.voxel_size(), Scales::road_voxel)};
  options.solver.min_agreement = 0;  // the scores judge the fit
  if (prediction.informed) options.prior = prediction.pose;
  if (prediction.informed && !sudden) options.prior_covariance = prediction.covariance;
  const bool whole_motion = task.deskewed && !task.scan.turn_rate_doubt;
  const double turn_rate_sigma =
      task.scan.turn_rate_doubt.value_or(Tuning::turn_acceleration * prediction.elapsed);
  options.previous = {prediction.previous, whole_motion ? prediction.elapsed : Tuning::long_ago,
                      sudden ? Tuning::any_turn_rate : turn_rate_sigma};
  if (whole_motion) options.velocity = prediction.velocity_to(start);
  return options;
}

}  // namespace wayscan::detail
