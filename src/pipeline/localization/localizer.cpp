#include "wayscan/pipeline/localizer.hpp"

#include "pipeline/level_frame.hpp"
#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/localization/map_pose_filter.hpp"
#include "pipeline/odometry/scan_preparer.hpp"
#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan {
namespace {

struct RecoveryTuning {
  static constexpr int patience = 3;  // scans without a match, before a search: a lorry may block the view
  static constexpr std::size_t least_points = 100;  // no more are not worth a search
  /// A poor fit speaks against a track if the map knows this share of the scan.
  static constexpr double contradicting_overlap = 0.6;
  static constexpr double most_variance = 9;  // m^2, of x and y together; a vaguer track vouches for no place
  // The whole map takes long, so after the first searches only one scan in so many has one.
  static constexpr int eager_searches = 6;
  static constexpr int search_interval = 10;
  // A track that nothing speaks against is not given up for a place that is merely the best at hand.
  static constexpr double jump = 3;               // m
  static constexpr double jump_confirmed = 0.55;  // see FlowFit
};

}  // namespace

class Localizer::State {
 public:
  State(RasterSource map, const LocalizerOptions& options)
      : odometry(options.odometry),
        options_(options),
        single_(std::move(map), options.flow, options.odometry.threads),
        filter_(options, single_.map().options.cell_size) {}

  Localization add(const Scan& scan, const OdometryStep& given) {
    const detail::Stopwatch stopwatch;
    const detail::LevelScan sweep = prepare(scan, given);
    const OdometryStep& motion = sweep.step;
    const PointCloud cloud = deskewed(sweep);
    const bool first = !std::exchange(started_, true);
    if (!first) filter_.predict(motion);

    FlowMatch match;
    bool matched = standing_ == Standing::trusted && filter_.correct(cloud, single_, match);
    if (!matched) ++misses_;
    const bool searched = !matched && in_doubt(motion) && cloud.size() > RecoveryTuning::least_points;
    if (searched) {
      const bool knows_velocity = motion.status != TrackStatus::lost && !(first && motion.velocity.isZero(0));
      matched = recover(knows_velocity ? cloud : sweep.cloud, match);
    }
    if (matched) misses_ = searches_ = 0;

    Localization result = conclude(sweep, match, matched);
    result.time = scan.time;
    result.pose_delay = delays_.next(scan);
    result.searched = searched;
    result.processing_time = motion.processing_time + stopwatch.seconds();
    return result;
  }

  Odometry odometry;

 private:
  enum class Standing {
    unplaced,  ///< it has never been on the map
    doubted,   ///< it has, but something has spoken against the track since
    trusted,
  };

  /// Thinned, corrected and level, but not deskewed.
  [[nodiscard]] detail::LevelScan prepare(const Scan& scan, const OdometryStep& motion) const {
    const ScanOptions& corrections = options_.odometry.scan;
    const double voxel_size = detail::Scales::cells_per_voxel * single_.map().options.cell_size;
    const PointCloud sample = detail::sample_of(scan.cloud, SingleScanLocalizer::max_points);
    return detail::levelled(detail::corrected_sweep(sample, voxel_size, corrections, motion.calibration),
                            motion, corrections);
  }

  static PointCloud deskewed(const detail::LevelScan& sweep) {
    PointCloud cloud = sweep.cloud;
    deskew(cloud, sweep.step.velocity);
    cloud.times.clear();
    return cloud;
  }

  [[nodiscard]] bool in_doubt(const OdometryStep& motion) const {
    return standing_ != Standing::trusted || motion.status == TrackStatus::lost ||
           misses_ >= RecoveryTuning::patience;
  }

  /// Takes the `match` that failed, and replaces it by the best of a search. Returns whether that is
  /// believed.
  bool recover(const PointCloud& cloud, FlowMatch& match) {
    using Tuning = RecoveryTuning;
    const bool contradicted =
        match.status == MatchStatus::poor_fit && match.fit.overlap > Tuning::contradicting_overlap;
    const bool vague = !(filter_.planar().covariance.topLeftCorner<2, 2>().trace() < Tuning::most_variance);
    if (standing_ == Standing::trusted && (contradicted || vague)) standing_ = Standing::doubted;

    match = search(cloud);
    const bool jumps = (match.T_map_scan.translation() - filter_.pose().translation()).norm() > Tuning::jump;
    const bool unconvincing =
        standing_ == Standing::trusted && jumps && match.fit.confirmed() < Tuning::jump_confirmed;
    if (!match.converged() || unconvincing) return false;
    filter_.restart(match);
    standing_ = Standing::trusted;
    return true;
  }

  /// Near the last pose first, and then on the whole map.
  FlowMatch search(const PointCloud& cloud) {
    const bool has_guess = standing_ != Standing::unplaced || options_.initial;
    FlowMatch near = has_guess ? single_.widen(cloud, to_2d(filter_.pose())) : FlowMatch{};
    // Only a start or a track can vouch for a place along a tunnel.
    if (near.has_weak_direction && standing_ == Standing::doubted) near.status = MatchStatus::degenerate;
    if (near.converged()) return near;
    ++searches_;
    if (searches_ > RecoveryTuning::eager_searches && searches_ % RecoveryTuning::search_interval != 0)
      return near;
    const FlowMatch anywhere = single_.search(cloud);
    return anywhere.converged() || !has_guess ? anywhere : near;
  }

  /// The result, for the sensor as it is mounted.
  Localization conclude(const detail::LevelScan& sweep, const FlowMatch& match, bool matched) {
    const Matrix6 covariance = filter_.settle();
    Localization result{
        .match = match.status, .T_map_sensor = filter_.pose() * sweep.T_level_sensor, .fit = match.fit};
    if (standing_ == Standing::trusted && (matched || sweep.step.status != TrackStatus::lost)) {
      result.status = matched && !match.has_weak_direction ? TrackStatus::tracking : TrackStatus::coasting;
      result.covariance = covariance;
    }
    const Matrix6 to_sensor = sweep.T_level_sensor.inverse().adjoint();
    result.covariance = to_sensor * result.covariance * to_sensor.transpose();
    return result;
  }

  LocalizerOptions options_;
  SingleScanLocalizer single_;
  detail::MapPoseFilter filter_;
  detail::PoseDelays delays_;
  Standing standing_ = Standing::unplaced;
  bool started_ = false;
  int misses_ = 0;    // scans without a match, in a row
  int searches_ = 0;  // of those, the ones that were not found nearby either
};

Localizer::Localizer(RasterSource map, const LocalizerOptions& options)
    : state_(std::make_unique<State>(std::move(map), options)) {}
Localizer::Localizer(Localizer&&) noexcept = default;
Localizer& Localizer::operator=(Localizer&&) noexcept = default;
Localizer::~Localizer() = default;

Localization Localizer::add(const Scan& scan) { return state_->add(scan, state_->odometry.add(scan)); }
Localization Localizer::add(const Scan& scan, const OdometryStep& motion) {
  return state_->add(scan, motion);
}

}  // namespace wayscan
