// A scan's way: MapPoseFilter predicts and corrects the pose, TrackState says when and where to search, and a
// MapAccess does the matches and searches.
#include "wayscan/pipeline/localizer.hpp"

#include "pipeline/level_frame.hpp"
#include "pipeline/localization/background_map.hpp"
#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/correction_choice.hpp"
#include "pipeline/localization/map_anchor.hpp"
#include "pipeline/localization/map_pose_filter.hpp"
#include "pipeline/localization/raster_placer.hpp"
#include "pipeline/localization/track_state.hpp"
#include "pipeline/localization/usual_fit.hpp"
#include "pipeline/odometry/scan_preparer.hpp"
#include "pipeline/sweep_motion.hpp"
#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan {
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

std::unique_ptr<detail::MapAccess> access_to(RasterSource map, const LocalizerOptions& options) {
  if (options.odometry.deadline > 0) return std::make_unique<detail::BackgroundMap>(map, options.flow);
  return std::make_unique<detail::DirectMap>(
      detail::make_placer(std::move(map), options.flow, options.odometry.threads));
}

detail::Lead hint_at(const Pose3& T_map_base, bool in_space) {
  detail::require(T_map_base.matrix().allFinite(), "the pose must be finite");
  return {T_map_base, in_space, true};
}

std::optional<detail::Lead> initial_hint(const LocalizerOptions& options) {
  if (!options.initial && !options.initial_pose) return std::nullopt;
  const Pose3 pose = options.initial_pose ? *options.initial_pose : to_3d(*options.initial);
  detail::require(pose.matrix().allFinite(), "the initial pose must be finite");
  return hint_at(pose, options.initial_pose.has_value());
}

}  // namespace

class Localizer::State {
 public:
  State(RasterSource map, const LocalizerOptions& options)
      : odometry(options.odometry),
        options_(options),
        cell_size_(map.options.cell_size),
        has_voxels_(!map.voxels.tiles.empty()),
        map_(access_to(std::move(map), options)),
        filter_(options, cell_size_),
        track_(initial_hint(options)) {}

  Localization add(const Scan& scan, const OdometryStep& given) {
    const detail::Stopwatch stopwatch;
    const PointCloud sample = detail::sample_of(scan.cloud, detail::most_scan_points);
    const detail::LevelScan sweep =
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
    result.time = scan.time;
    result.pose_delay = delays_.next(scan);
    result.searched = searched;
    result.imu = given.imu;
    result.ambiguous = attempt.match.ambiguous;
    result.processing_time = motion.processing_time + stopwatch.seconds();
    return result;
  }

  Localization add(const Scan& scan) {
    const OdometryStep step = odometry.add(scan);
    Localization result = add(scan, step);
    anchor.set(result, step);
    return result;
  }

  void set_pose(const detail::Lead& of_base) {
    map_->drop_search();
    anchor.lose();
    usual_ = {};
    track_.hint(of_base);
    if (!track_.starting()) place(of_base);
  }

  void reset() {
    anchor.lose();
    odometry.reset();
    map_->drop_search();
    filter_ = {options_, cell_size_};
    track_ = detail::TrackState(initial_hint(options_));
    usual_ = {};
    choice_ = {};
    delays_ = {};
  }

  bool wait(double seconds) {
    const detail::Stopwatch stopwatch;
    return odometry.wait(seconds) && map_->wait(seconds - stopwatch.seconds());
  }

  Odometry odometry;
  detail::MapAnchor anchor;

 private:
  struct Attempt {
    FlowMatch match{};
    bool believed = false;
    bool slipped =
        false;  ///< the voxels are there, but not where the track says, which a wider look may mend
  };

  /// Thinned, corrected and level, but not deskewed.
  [[nodiscard]] detail::LevelScan prepare(const PointCloud& sample, OdometryStep motion,
                                          const SensorCalibration& calibration) {
    const ScanOptions& corrections = options_.odometry.scan;
    motion.calibration = calibration;
    // Steps that odometry did not make know nothing of the mount.
    if (motion.calibration.up == Vector3::UnitZ())
      motion.calibration.up = options_.odometry.T_base_sensor.rotation().row(2);
    up_ = corrections.up.value_or(motion.calibration.up);
    const double voxel_size = detail::Scales::cells_per_voxel * cell_size_;
    return detail::levelled(detail::corrected_sweep(sample, voxel_size, corrections, motion.calibration),
                            motion, corrections);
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

  static PointCloud deskewed(const detail::LevelScan& sweep) {
    PointCloud cloud = sweep.cloud;
    detail::deskew_by(sweep.step, cloud);
    cloud.times.clear();
    return cloud;
  }

  [[nodiscard]] bool knows_velocity(const OdometryStep& motion) const {
    return motion.status != TrackStatus::lost && !(track_.starting() && motion.velocity.isZero(0));
  }

  /// For a pose in the plane, base and sensor both count as levelled, so without an extrinsic they are one
  /// frame.
  void place(const detail::Lead& of_base) {
    const Pose3 mount = options_.odometry.T_base_sensor * detail::levelling(up_).inverse();
    const Pose3 level_mount = detail::levelling(options_.odometry.T_base_sensor.quaternion() * up_) * mount;
    filter_.place(of_base.pose * (of_base.in_space ? mount : to_3d(to_2d(level_mount))));
  }

  void predict(const OdometryStep& motion) {
    if (!track_.starting()) {
      filter_.predict(motion);
    } else if (const std::optional<detail::Lead> of_base = track_.begin()) {
      place(*of_base);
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

    detail::SearchPlan plan = track_.plan(filter_.pose());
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
  [[nodiscard]] bool doubts_up(const detail::SearchPlan& plan) const {
    const OdometryOptions& given = options_.odometry;
    return has_voxels_ && given.deadline == 0 && !given.scan.up && up_.z() < 0 &&
           !(plan.lead && plan.lead->in_space);
  }

  /// As if the sensor were not upside down. There is no result unless it is found so.
  std::optional<detail::SearchResult> search_upright(const PointCloud& to_search, const PointCloud& cloud,
                                                     const detail::SearchPlan& plan) {
    const Pose3 T_sensor_level = detail::levelling(up_).inverse();
    detail::SearchPlan upright = plan;
    if (upright.lead) upright.lead->pose = to_3d(to_2d(plan.lead->pose));
    auto found =
        map_->search(transformed(to_search, T_sensor_level), transformed(cloud, T_sensor_level), upright);
    if (!found || !found->match.converged()) return std::nullopt;
    found->match = detail::of_sensor(found->match, T_sensor_level);
    return found;
  }

  /// The result, for the sensor as it is mounted.
  Localization conclude(const detail::LevelScan& sweep, const Attempt& attempt) {
    const auto& [match, believed, slipped] = attempt;
    const Matrix6 covariance = filter_.settle();
    Localization result{.match = match.status,
                        .T_map_sensor = filter_.pose() * sweep.T_level_sensor,
                        .fit = match.fit,
                        .T_base_sensor = options_.odometry.T_base_sensor};
    if (track_.trusted() && (believed || sweep.step.status != TrackStatus::lost)) {
      result.status = believed && !match.has_weak_direction ? TrackStatus::tracking : TrackStatus::coasting;
      result.covariance = covariance;
    }
    const Matrix6 to_sensor = sweep.T_level_sensor.inverse().adjoint();
    result.covariance = to_sensor * result.covariance * to_sensor.transpose();
    return result;
  }

  LocalizerOptions options_;
  double cell_size_;  // m
  bool has_voxels_;
  std::unique_ptr<detail::MapAccess> map_;
  detail::MapPoseFilter filter_;
  detail::TrackState track_;
  detail::UsualFit usual_;
  detail::CorrectionChoice choice_;
  detail::PoseDelays delays_;
  Vector3 up_ = Vector3::UnitZ();  // in the sensor's frame, by which the last scan was levelled
};

Localizer::Localizer(RasterSource map, const LocalizerOptions& options)
    : state_(std::make_unique<State>(std::move(map), options)) {}
Localizer::Localizer(Localizer&&) noexcept = default;
Localizer& Localizer::operator=(Localizer&&) noexcept = default;
Localizer::~Localizer() = default;

Localization Localizer::add(const Scan& scan) { return state_->add(scan); }
Localization Localizer::add(const Scan& scan, const OdometryStep& motion) {
  return state_->add(scan, motion);
}

void Localizer::add_imu(const ImuReading& reading) { state_->odometry.add_imu(reading); }
void Localizer::add_wheels(const WheelReading& reading) { state_->odometry.add_wheels(reading); }
PosePrediction Localizer::predict(double time) const {
  return state_->anchor.on_map(state_->odometry.predict(time));
}

void Localizer::set_pose(const Pose2& T_map_base) { state_->set_pose(hint_at(to_3d(T_map_base), false)); }
void Localizer::set_pose_in_space(const Pose3& T_map_base) { state_->set_pose(hint_at(T_map_base, true)); }
void Localizer::reset() { state_->reset(); }
bool Localizer::wait(double seconds) { return state_->wait(seconds); }

}  // namespace wayscan
