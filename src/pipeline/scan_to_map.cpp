// The default method: match against a local map, and search ever more widely while the match is in doubt.
#include "pipeline/method.hpp"
#include "pipeline/wide_search.hpp"

namespace wayscan::detail {
namespace {

/// Ranks the matches of one scan. Ground and walls fit many wrong poses too, so what counts is the
/// evidence in the least constrained direction.
double merit(const MapMatch& match) {
  return match.converged() ? match.fit.support * match.fit.agreement : -1;
}

class ScanToMap final : public Method {
 public:
  explicit ScanToMap(Threads threads) : threads_(std::move(threads)) { map_.reserve(1U << 15U); }

  void clear() override {
    map_.reset({});
    pending_ = false;
    kept_ = 0;
    usual_.reset();
  }

  Located locate(const PreparedScan& scan, const Prediction& prediction) override {
    catch_up();
    scan_ = &scan;
    prediction_ = prediction;
    // The first scan's velocity is unknown. The second is as skewed, so at first neither is corrected.
    deskews_ = kept_ > 1;
    Located best{matcher_.align(map_, scan.sparse, options_from(prediction.pose))};
    if (!sure_prediction() || !as_usual(best)) search(best);
    if (best.converged() && !deskews_ && scan.sparse.has_time()) deskew_start(best);
    if (!scan.sparse.has_time()) best.velocity = prediction.velocity_to(best.T_target_source);
    if (best.converged()) learn(best.fit);
    return best;
  }

  void keep(const PreparedScan& scan, const Pose3& T_world_sensor, const Vector6& velocity) override {
    if (kept_++ == 0) {
      first_ = scan.dense;
      cropped_at_ = T_world_sensor.translation();
    }
    assign_deskewed(last_, scan.dense, kept_ == 1 ? Vector6::Zero() : velocity);
    T_world_last_ = T_world_sensor;
    voxel_size_ = scan.voxel_size;
    max_range_ = scan.max_range;
    pending_ = true;
  }

  void catch_up() override {
    if (!std::exchange(pending_, false)) return;
    if (voxel_size_ != map_.voxel_size()) {
      const PointCloud old = map_.points();
      map_.reset({.voxel_size = voxel_size_});
      map_.insert(old);
    }
    map_.insert(last_, T_world_last_);
    if ((T_world_last_.translation() - cropped_at_).norm() > max_range_ / 8) {
      cropped_at_ = T_world_last_.translation();
      map_.crop(cropped_at_, max_range_);
    }
  }

  PointCloud map() override {
    catch_up();
    return map_.points();
  }

 private:
  [[nodiscard]] MapMatchOptions options_from(const Pose3& guess) const {
    MapMatchOptions options{.initial = guess, .solver = solver_for(map_.voxel_size()), .threads = threads_};
    if (prediction_.informed) options.prior = prediction_.pose;
    if (deskews_) {
      options.velocity = prediction_.velocity_to(guess);
      options.previous = {prediction_.previous, prediction_.elapsed, 0.5 * prediction_.elapsed};
    }
    return options;
  }

  /// Over a long step, a change of speed alone can put the prediction out of the map's reach.
  [[nodiscard]] bool sure_prediction() const {
    const double length = (prediction_.pose.translation() - prediction_.previous.translation()).norm();
    return prediction_.informed && prediction_.elapsed < 0.35 && length < 6 * map_.voxel_size();
  }

  [[nodiscard]] bool as_usual(const MapMatch& match) const {
    return usual_ && match.converged() && match.fit.agreement > 0.8 * usual_->agreement &&
           match.fit.support + 1e-4 > 0.6 * usual_->support;
  }

  void learn(const Fit& fit) {
    Fit usual = usual_.value_or(fit);
    usual.agreement += 0.3 * (fit.agreement - usual.agreement);
    usual.support += 0.3 * (fit.support - usual.support);
    usual_ = usual;
  }

  /// Each stage costs more than the one before, and runs only if that left doubt.
  void search(Located& best) {
    search_.reset(last_, T_world_last_, map_.voxel_size());
    if (prediction_.informed) try_from(prediction_.pose, best);
    if (sure_prediction() && as_usual(best)) return;
    best.searched = true;
    if (try_proposals(0, best) || try_proposals(5, best) || as_usual(best)) return;
    if (deskews_ && scan_->sparse.has_time()) try_sudden_turns(best);
  }

  /// Returns whether a clear peak of the correlation confirms the best match.
  bool try_proposals(int yaw_hypotheses, Located& best) {
    constexpr double clear_confidence = 15;
    const std::span<const ScanMatch> proposals = search_.propose(*scan_, prediction_, yaw_hypotheses);
    const auto confirms = [&](const ScanMatch& proposal) {
      return best.converged() &&
             same_basin(proposal.T_target_source, best.T_target_source, map_.voxel_size());
    };
    bool confirmed = false;
    for (const ScanMatch& proposal : proposals.first(std::min<std::size_t>(proposals.size(), 6))) {
      if (confirmed && proposal.confidence < proposals.front().confidence / 3) break;
      if (!confirms(proposal)) try_from(proposal.T_target_source, best);
      confirmed |= confirms(proposal) && proposal.confidence > clear_confidence && best.fit.agreement > 0.5;
    }
    return confirmed;
  }

  /// A fast turn that was not predicted bends the sweep, and blurs the correlation.
  void try_sudden_turns(Located& best) {
    for (int turn = 8; turn <= 96 && !as_usual(best); turn += 8) {
      for (const int sign : {1, -1})
        try_from(prediction_.pose * Pose3::from_euler(0, 0, radians(sign * turn)), best);
    }
  }

  void try_from(const Pose3& guess, Located& best) {
    MapMatchOptions options = options_from(guess);
    if (options.previous) options.previous->turn_rate_sigma = 3;
    const MapMatch coarse = search_.pull_in(scan_->sparse, options);
    options.initial = coarse.T_target_source;
    options.velocity = coarse.velocity;
    const MapMatch match = matcher_.align(map_, scan_->sparse, options);
    // A tie goes to the earlier match, which is nearer to the prediction.
    if (match.converged() && merit(match) > 1.1 * merit(best) + 1e-4) best = {match, best.searched};
  }

  /// With the first step known, the first scan can be deskewed, and the second matched again.
  void deskew_start(Located& best) {
    deskews_ = true;
    for (int pass = 0; pass < 2; ++pass) {
      assign_deskewed(last_, first_, prediction_.velocity_to(best.T_target_source));
      map_.reset({.voxel_size = voxel_size_});
      map_.insert(last_, T_world_last_);
      const MapMatchOptions options = options_from(best.T_target_source);
      best.velocity = options.velocity;
      if (const MapMatch match = matcher_.align(map_, scan_->sparse, options); match.converged()) {
        best = {match, best.searched};
      }
    }
  }

  Threads threads_;
  VoxelMap map_;
  MapMatcher matcher_;
  WideSearch search_;
  std::optional<Fit> usual_;  // a running mean over the last few scans

  std::size_t kept_ = 0;
  PointCloud first_;  // with its times
  PointCloud last_;   // deskewed
  Pose3 T_world_last_;
  bool pending_ = false;  // whether last_ is still to be inserted
  double voxel_size_ = 1;
  double max_range_ = 0;
  Vector3 cropped_at_ = Vector3::Zero();

  // The scan that is being located.
  const PreparedScan* scan_ = nullptr;
  Prediction prediction_;
  bool deskews_ = false;
};

}  // namespace

std::unique_ptr<Method> make_scan_to_map(const Threads& threads) {
  return std::make_unique<ScanToMap>(threads);
}

}  // namespace wayscan::detail
