// A scan's way on a raster or on voxels: MapPoseFilter predicts and corrects the pose, TrackState says when
// and where to search, and a MapAccess does the matches and searches.
#include "pipeline/localization/background_map.hpp"
#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/correction_choice.hpp"
#include "pipeline/localization/follower.hpp"
#include "pipeline/localization/map_pose_filter.hpp"
#include "pipeline/localization/raster_placer.hpp"
#include "pipeline/localization/track_state.hpp"
#include "pipeline/localization/usual_fit.hpp"
#include "pipeline/odometry/scan_preparer.hpp"
#include "pipeline/sweep_motion.hpp"

namespace wayscan::detail {
namespace {

struct RecoveryTuning {
  static constexpr std::size_t least_points = 100;  // no more are not worth a search
  /// A poor fit speaks against a track if the map knows this share of the scan.
  static constexpr double contradicting_overlap = 0.6;
  static constexpr double most_variance = 9;  // m^2, of x and y together; a vaguer track vouches for no place
  // A track that nothing speaks against is not given up for a place that is merely the best at hand.
  static constexpr double jump = 3;               // m
  static constexpr double jump_confirmed = 0.55;  // see FlowFit
};

std::unique_ptr<MapAccess> access_to(RasterSource map, const LocalizerOptions& options) {
  if (options.odometry.deadline > 0)
    return std::make_unique<BackgroundMap>(map, options.flow, options.odometry.deadline);
  return std::make_unique<DirectMap>(make_placer(std::move(map), options.flow, options.odometry.threads));
}

class SurfaceFollower final : public Follower {
 public:
  SurfaceFollower(RasterSource map, const LocalizerOptions& options)
      : options_(options),
        mount_(options.odometry),
        cell_size_(map.options.cell_size),
        has_voxels_(!map.voxels.tiles.empty()),
        map_(access_to(std::move(map), options)),
        filter_(options, cell_size_),
        track_(initial_hint(options)) {}

  Localization add(const Scan& scan, const OdometryStep& given) override {
    const PointCloud sample = sample_of(scan.cloud, most_scan_points);
    const LevelScan sweep =
        prepare(sample, given, chooses_correction() ? choice_.applied(given.calibration) : given.calibration);
    const OdometryStep& motion = sweep.step;
    const PointCloud cloud = deskewed(sweep);
    const PointCloud& to_search = knows_velocity(motion) ? cloud : sweep.cloud;

    predict(motion);
    Attempt attempt = follow(cloud);
    const bool searched = !attempt.believed && (in_doubt(motion) || attempt.slipped) &&
                          cloud.size() > RecoveryTuning::least_points;
    if (searched) attempt = recover(to_search, cloud, attempt, in_doubt(motion));
    if (attempt.believed && has_voxels_) usual_.learn(attempt.match.fit, searched);

    Localization result = conclude(sweep, attempt);
    if (result.status == TrackStatus::tracking && chooses_correction() && knows_velocity(motion))
      review_correction(sample, given, attempt.match);
    result.searched = searched;
    result.ambiguous = attempt.match.ambiguous;
    return result;
  }

  void set_pose(const Lead& of_base) override {
    map_->drop_search();
    usual_ = {};
    track_.hint(of_base);
    if (!track_.starting()) filter_.place(mount_.level_pose(of_base));
  }

  void reset() override {
    map_->drop_search();
    filter_ = {options_, cell_size_};
    track_ = TrackState(initial_hint(options_));
    usual_ = {};
    choice_ = {};
  }

  bool wait(double seconds) override { return map_->wait(seconds); }

 private:
  struct Attempt {
    FlowMatch match{};
    bool believed = false;
    bool slipped =
        false;  ///< the voxels are there, but not where the track says, which a wider look may mend
  };

  /// Thinned, corrected and level, but not deskewed.
  [[nodiscard]] LevelScan prepare(const PointCloud& sample, OdometryStep motion,
                                  const SensorCalibration& calibration) {
    const ScanOptions& corrections = options_.odometry.scan;
    motion.calibration = calibration;
    mount_.exchange_up(motion);
    const double voxel_size = Scales::cells_per_voxel * cell_size_;
    return levelled(corrected_sweep(sample, voxel_size, corrections, motion.calibration), motion,
                    corrections);
  }

  /// A deadline leaves no time for a second match, and the raster is too coarse to tell.
  [[nodiscard]] bool chooses_correction() const { return has_voxels_ && options_.odometry.deadline == 0; }

  void review_correction(const PointCloud& sample, const OdometryStep& motion, const FlowMatch& match) {
    const ScanOptions& scan = options_.odometry.scan;
    const bool times_are_settled = sample.has_time() || scan.spin || !scan.deskew;
    choice_.review(
        motion.calibration, times_are_settled, match.fit.agreement, [&](const SensorCalibration& rival) {
          return map_->refine(deskewed(prepare(sample, motion, rival)), match.T_map_scan).fit.agreement;
        });
  }

  static PointCloud deskewed(const LevelScan& sweep) {
    PointCloud cloud = sweep.cloud;
    deskew_by(sweep.step, cloud);
    cloud.times.clear();
    return cloud;
  }

  [[nodiscard]] bool knows_velocity(const OdometryStep& motion) const {
    return motion.status != TrackStatus::lost && !(track_.starting() && motion.velocity.isZero(0));
  }

  void predict(const OdometryStep& motion) {
    if (!track_.starting()) {
      filter_.predict(motion);
    } else if (const std::optional<Lead> of_base = track_.begin()) {
      filter_.place(mount_.level_pose(*of_base));
    }
    map_->advance(motion);
  }

  /// Matches the scan where a trusted track puts it. A map that is not in memory yet is no miss.
  Attempt follow(const PointCloud& cloud) {
    Attempt attempt;
    if (!track_.trusted() || !map_->prepare_at(filter_.pose())) return attempt;
    attempt.believed = filter_.correct(
        [&](const Pose3& guess) { return usual_.screened(map_->refine(cloud, guess)); }, attempt.match);
    if (attempt.believed) {
      track_.confirm();
      map_->drop_search();
    } else {
      track_.miss();
      attempt.slipped = has_voxels_ && attempt.match.status != MatchStatus::no_overlap &&
                        attempt.match.status != MatchStatus::too_few_points;
    }
    return attempt;
  }

  [[nodiscard]] bool in_doubt(const OdometryStep& motion) const {
    return track_.needs_search() || motion.status == TrackStatus::lost || map_->questions_track();
  }

  /// Replaces the match that `failed` by the best of a search. A track that is not yet `in_doubt` stays as it
  /// is, unless a place near it is found.
  Attempt recover(const PointCloud& to_search, const PointCloud& cloud, const Attempt& failed,
                  bool in_doubt) {
    using Tuning = RecoveryTuning;
    const bool contradicted = failed.match.status == MatchStatus::poor_fit &&
                              failed.match.fit.overlap > Tuning::contradicting_overlap;
    const bool vague = !(filter_.planar().covariance.topLeftCorner<2, 2>().trace() < Tuning::most_variance);
    if (in_doubt && (contradicted || vague)) track_.doubt();

    SearchPlan plan = track_.plan(filter_.pose());
    plan.whole_map &= in_doubt;
    if (failed.slipped && usual_.is_short(failed.match.fit)) plan.lead->vouched = false;
    auto found = map_->search(to_search, cloud, plan);
    if (!found) return {failed.match};
    if (!found->match.converged() && !found->match.ambiguous && doubts_up(plan))
      found = search_upright(to_search, cloud, plan).value_or(*found);
    if (!found->near_guess && in_doubt) track_.fail_search();
    const FlowMatch& match = found->match;
    const bool jumps = (match.T_map_scan.translation() - filter_.pose().translation()).norm() > Tuning::jump;
    const bool unconvincing = track_.trusted() && jumps && match.fit.confirmed() < Tuning::jump_confirmed;
    if (!match.converged() || unconvincing) return {match};
    filter_.restart(match);
    track_.confirm();
    return {match, true};
  }

  /// One scan may show a roof or a net as its ground. A deadline leaves room for one search only.
  [[nodiscard]] bool doubts_up(const SearchPlan& plan) const {
    const OdometryOptions& given = options_.odometry;
    return has_voxels_ && given.deadline == 0 && !given.scan.up && mount_.up().z() < 0 &&
           !(plan.lead && plan.lead->in_space);
  }

  /// As if the sensor were not upside down. There is no result unless it is found so.
  std::optional<SearchResult> search_upright(const PointCloud& to_search, const PointCloud& cloud,
                                             const SearchPlan& plan) {
    const Pose3 T_sensor_level = levelling(mount_.up()).inverse();
    SearchPlan upright = plan;
    if (upright.lead) upright.lead->pose = to_3d(to_2d(plan.lead->pose));
    auto found =
        map_->search(transformed(to_search, T_sensor_level), transformed(cloud, T_sensor_level), upright);
    if (!found || !found->match.converged()) return std::nullopt;
    found->match = of_sensor(found->match, T_sensor_level);
    return found;
  }

  /// The result, for the sensor as it is mounted.
  Localization conclude(const LevelScan& sweep, const Attempt& attempt) {
    const auto& [match, believed, slipped] = attempt;
    const Matrix6 covariance = filter_.settle();
    Localization result{.match = match.status, .T_map_sensor = filter_.pose(), .fit = match.fit};
    if (track_.trusted() && (believed || sweep.step.status != TrackStatus::lost)) {
      result.status = believed && !match.has_weak_direction ? TrackStatus::tracking : TrackStatus::coasting;
      result.covariance = covariance;
    }
    return as_mounted(result, sweep.T_level_sensor);
  }

  LocalizerOptions options_;
  SensorMount mount_;
  double cell_size_;  // m
  bool has_voxels_;
  std::unique_ptr<MapAccess> map_;
  MapPoseFilter filter_;
  TrackState track_;
  UsualFit usual_;
  CorrectionChoice choice_;
};

}  // namespace

std::unique_ptr<Follower> follow_surfaces(RasterSource map, const LocalizerOptions& options) {
  return std::make_unique<SurfaceFollower>(std::move(map), options);
}

}  // namespace wayscan::detail
