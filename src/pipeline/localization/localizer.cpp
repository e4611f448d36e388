// A scan's way: MapPoseFilter predicts and corrects the pose, TrackState says when and where to search, and a
// MapAccess does the matches and searches.
#include "wayscan/pipeline/localizer.hpp"

#include "pipeline/level_frame.hpp"
#include "pipeline/localization/background_map.hpp"
#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/map_anchor.hpp"
#include "pipeline/localization/map_pose_filter.hpp"
#include "pipeline/localization/track_state.hpp"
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
      SingleScanLocalizer(std::move(map), options.flow, options.odometry.threads));
}

}  // namespace

class Localizer::State {
 public:
  State(RasterSource map, const LocalizerOptions& options)
      : odometry(options.odometry),
        options_(options),
        cell_size_(map.options.cell_size),
        map_(access_to(std::move(map), options)),
        filter_(options, cell_size_),
        track_(options.initial) {
    detail::require(options.initial.value_or(Pose2()).matrix().allFinite(),
                    "the initial pose must be finite");
  }

  Localization add(const Scan& scan, const OdometryStep& given) {
    const detail::Stopwatch stopwatch;
    const detail::LevelScan sweep = prepare(scan, given);
    const OdometryStep& motion = sweep.step;
    const PointCloud cloud = deskewed(sweep);
    const PointCloud& to_search = knows_velocity(motion) ? cloud : sweep.cloud;

    predict(motion);
    Attempt attempt = follow(cloud);
    const bool searched =
        !attempt.believed && in_doubt(motion) && cloud.size() > RecoveryTuning::least_points;
    if (searched) attempt = recover(to_search, cloud, attempt.match);

    Localization result = conclude(sweep, attempt);
    result.time = scan.time;
    result.pose_delay = delays_.next(scan);
    result.searched = searched;
    result.imu = given.imu;
    result.processing_time = motion.processing_time + stopwatch.seconds();
    return result;
  }

  Localization add(const Scan& scan) {
    const OdometryStep step = odometry.add(scan);
    Localization result = add(scan, step);
    anchor.set(result, step);
    return result;
  }

  void set_pose(const Pose2& T_map_base) {
    detail::require(T_map_base.matrix().allFinite(), "the pose must be finite");
    map_->drop_search();
    anchor.lose();
    track_.hint(T_map_base);
    if (!track_.starting()) place(T_map_base);
  }

  void reset() {
    anchor.lose();
    odometry.reset();
    map_->drop_search();
    filter_ = {options_, cell_size_};
    track_ = detail::TrackState(options_.initial);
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
  };

  /// Thinned, corrected and level, but not deskewed.
  [[nodiscard]] detail::LevelScan prepare(const Scan& scan, OdometryStep motion) {
    const ScanOptions& corrections = options_.odometry.scan;
    // Steps that odometry did not make know nothing of the mount.
    if (motion.calibration.up == Vector3::UnitZ())
      motion.calibration.up = options_.odometry.T_base_sensor.rotation().row(2);
    up_ = corrections.up.value_or(motion.calibration.up);
    const double voxel_size = detail::Scales::cells_per_voxel * cell_size_;
    const PointCloud sample = detail::sample_of(scan.cloud, SingleScanLocalizer::max_points);
    return detail::levelled(detail::corrected_sweep(sample, voxel_size, corrections, motion.calibration),
                            motion, corrections);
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

  /// Base and sensor both count as levelled, so without an extrinsic they are one frame.
  void place(const Pose2& T_map_base) {
    const Pose3& T_base_sensor = options_.odometry.T_base_sensor;
    const Pose3 mount = detail::levelling(T_base_sensor.quaternion() * up_) * T_base_sensor *
                        detail::levelling(up_).inverse();
    filter_.place(T_map_base * to_2d(mount));
  }

  void predict(const OdometryStep& motion) {
    if (!track_.starting()) {
      filter_.predict(motion);
    } else if (const std::optional<Pose2> T_map_base = track_.begin()) {
      place(*T_map_base);
    }
    map_->advance(motion);
  }

  /// Matches the scan where a trusted track puts it. A map that is not in memory yet is no miss.
  Attempt follow(const PointCloud& cloud) {
    Attempt attempt;
    if (!track_.trusted() || !map_->prepare_at(filter_.pose())) return attempt;
    attempt.believed =
        filter_.correct([&](const Pose3& guess) { return map_->refine(cloud, guess); }, attempt.match);
    if (attempt.believed) {
      track_.confirm();
      map_->drop_search();
    } else {
      track_.miss();
    }
    return attempt;
  }

  [[nodiscard]] bool in_doubt(const OdometryStep& motion) const {
    return track_.needs_search() || motion.status == TrackStatus::lost || map_->questions_track();
  }

  /// Replaces the match that `failed` by the best of a search.
  Attempt recover(const PointCloud& to_search, const PointCloud& cloud, const FlowMatch& failed) {
    using Tuning = RecoveryTuning;
    const bool contradicted =
        failed.status == MatchStatus::poor_fit && failed.fit.overlap > Tuning::contradicting_overlap;
    const bool vague = !(filter_.planar().covariance.topLeftCorner<2, 2>().trace() < Tuning::most_variance);
    if (contradicted || vague) track_.doubt();

    const auto found = map_->search(to_search, cloud, track_.plan(to_2d(filter_.pose())));
    if (!found) return {failed};
    if (!found->near_guess) track_.fail_search();
    const FlowMatch& match = found->match;
    const bool jumps = (match.T_map_scan.translation() - filter_.pose().translation()).norm() > Tuning::jump;
    const bool unconvincing = track_.trusted() && jumps && match.fit.confirmed() < Tuning::jump_confirmed;
    if (!match.converged() || unconvincing) return {match};
    filter_.restart(match);
    track_.confirm();
    return {match, true};
  }

  /// The result, for the sensor as it is mounted.
  Localization conclude(const detail::LevelScan& sweep, const Attempt& attempt) {
    const auto& [match, believed] = attempt;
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
  std::unique_ptr<detail::MapAccess> map_;
  detail::MapPoseFilter filter_;
  detail::TrackState track_;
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

void Localizer::set_pose(const Pose2& T_map_base) { state_->set_pose(T_map_base); }
void Localizer::reset() { state_->reset(); }
bool Localizer::wait(double seconds) { return state_->wait(seconds); }

}  // namespace wayscan
