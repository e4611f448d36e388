#include "wayscan/pipeline/localizer.hpp"

#include <variant>

#include "pipeline/level_frame.hpp"
#include "pipeline/localization/even_sample.hpp"
#include "pipeline/localization/planar.hpp"
#include "pipeline/odometry/scan_preparer.hpp"
#include "pipeline/step_noise.hpp"
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/filter/kalman_filter.hpp"
#include "wayscan/pipeline/single_scan_localizer.hpp"

namespace wayscan {

using detail::in_plane;
using detail::moved_to;
using detail::planar_axes;

class Localizer::State {
 public:
  State(RasterSource map, const LocalizerOptions& options)
      : odometry(options.odometry),
        options_(options),
        single_(std::move(map), options.flow, options.odometry.threads) {
    detail::require(options.initial.value_or(Pose2()).matrix().allFinite(),
                    "the initial pose must be finite");
    if (options.initial) pose_ = to_3d(*options.initial);
    restart_filter({to_2d(pose_), Matrix3::Identity()});
  }

  Localization add(const Scan& scan, OdometryStep motion) {
    const detail::Stopwatch stopwatch;
    motion.voxel_size = 5 * single_.map().options.cell_size;
    const Pose3 T_level_sensor = detail::levelling(motion, options_.odometry.scan);
    const PointCloud sweep = detail::remounted(
        detail::corrected_sweep(detail::even_sample(scan.cloud, SingleScanLocalizer::max_points),
                                motion.voxel_size, options_.odometry.scan, motion.calibration),
        T_level_sensor);
    motion = detail::remounted(motion, T_level_sensor);
    PointCloud cloud = sweep;
    deskew(cloud, motion.velocity);
    cloud.times.clear();
    const bool first = !std::exchange(started_, true);
    if (!first) predict(motion);
    const bool knows_velocity = motion.status != TrackStatus::lost && !(first && motion.velocity.isZero(0));

    Localization result{scan.time};
    FlowMatch match;
    const PoseEstimate predicted = estimate();
    bool matched = trusted_ && track(cloud, match);
    if (trusted_ && match.converged()) learn_warp(predicted, in_plane(match.T_map_scan, match.covariance));
    if (matched) correct_height_and_tilt(match);
    misses_ += static_cast<int>(!matched);
    const bool in_doubt = !trusted_ || motion.status == TrackStatus::lost || misses_ >= patience;
    if (!matched && in_doubt && cloud.size() > 100) {
      const bool contradicted = match.status == MatchStatus::poor_fit && match.fit.overlap > 0.6;
      result.searched = true;
      trusted_ = trusted_ && !contradicted && predicted.covariance.topLeftCorner<2, 2>().trace() < 9;
      matched = recover(knows_velocity ? cloud : sweep, match);
      trusted_ |= matched;
    }
    if (matched) misses_ = searches_ = 0;
    report(match, matched, motion, result);
    const Matrix6 to_sensor = T_level_sensor.inverse().adjoint();
    result.T_map_sensor = result.T_map_sensor * T_level_sensor;
    result.covariance = to_sensor * result.covariance * to_sensor.transpose();
    result.processing_time = motion.processing_time + stopwatch.seconds();
    return result;
  }

  Odometry odometry;

 private:
  static constexpr int patience = 3;  // scans without a match, before a search

  [[nodiscard]] PoseEstimate estimate() const {
    return std::visit([](const auto& filter) -> PoseEstimate { return filter.estimate(); }, filter_);
  }

  void restart_filter(const PoseEstimate& start) {
    if (options_.filter == PoseFilter::kalman) {
      filter_ = KalmanFilter(start);
    } else {
      filter_ = ParticleFilter(start, options_.particles);
    }
  }

  void predict(const OdometryStep& motion) {
    const Matrix6 noise = detail::step_noise(motion);
    const Pose3 next = pose_ * motion.T_previous_sensor;
    const PoseEstimate planar{to_2d(pose_).inverse() * to_2d(next),
                              noise(planar_axes, planar_axes) + 2 * warp()};
    std::visit([&](auto& filter) { filter.predict(planar); }, filter_);
    const Matrix6 carry = motion.T_previous_sensor.inverse().adjoint();
    covariance_ = carry * covariance_ * carry.transpose() + noise;
    pose_ = next;
  }

  /// A map that was drawn at faulty poses is warped, and then its matches stray from the predictions for a
  /// while.
  void learn_warp(const PoseEstimate& predicted, const PoseEstimate& measured) {
    const double cell_size = single_.map().options.cell_size;
    const Vector3 most = Vector3(cell_size / 2, cell_size / 2, radians(0.2)).cwiseAbs2();
    const Vector3 expected = (predicted.covariance + measured.covariance).diagonal() - 2 * warp().diagonal();
    const Vector3 squares = (predicted.pose.inverse() * measured.pose).log().cwiseAbs2();
    warp_ += 0.2 * ((squares - expected).cwiseMin(most).cwiseMax(-most) - warp_);
  }

  [[nodiscard]] Matrix3 warp() const { return warp_.cwiseMax(0).asDiagonal(); }

  bool track(const PointCloud& cloud, FlowMatch& best) {
    if (auto* kalman = std::get_if<KalmanFilter>(&filter_)) {
      best = single_.refine(cloud, pose_);
      return best.converged() && kalman->update(in_plane(best.T_map_scan, best.covariance));
    }
    return std::get<ParticleFilter>(filter_).update([&](const Pose2& start) -> std::optional<Proposal> {
      constexpr double independent_obstacles = 50;
      const FlowMatch match = single_.refine(cloud, moved_to(pose_, start));
      if (!best.converged() || (match.converged() && match.fit.confirmed() > best.fit.confirmed()))
        best = match;
      if (!match.converged()) return std::nullopt;
      return Proposal{in_plane(match.T_map_scan, match.covariance),
                      independent_obstacles * match.fit.confirmed()};
    });
  }

  /// A Kalman update, which trusts a surprising match less.
  void correct_height_and_tilt(const FlowMatch& match) {
    constexpr std::array axes{2, 3, 4};
    const Vector3 innovation =
        (moved_to(pose_, to_2d(match.T_map_scan)).inverse() * match.T_map_scan).log()(axes);
    const Matrix3 prior = covariance_(axes, axes);
    Matrix3 noise = match.covariance(axes, axes);
    noise *= std::max(1.0, innovation.dot((prior + noise).ldlt().solve(innovation)) / default_gate);
    const Matrix3 gain = (prior + noise).ldlt().solve(prior).transpose();
    Vector6 correction = Vector6::Zero();
    correction(axes) = gain * innovation;
    pose_ = pose_ * Pose3::exp(correction);
    covariance_.setZero();
    covariance_(axes, axes) = (Matrix3::Identity() - gain) * prior;
  }

  /// Near the last pose first. The whole map takes long, so after a few tries it is searched only now and
  /// then.
  bool recover(const PointCloud& cloud, FlowMatch& match) {
    if (placed_ || options_.initial) match = single_.widen(cloud, to_2d(pose_));
    // Only a start or a track can vouch for a place along a tunnel.
    if (match.has_weak_direction && placed_ && !trusted_) match.status = MatchStatus::degenerate;
    if (!match.converged() && (searches_++ < 6 || searches_ % 10 == 0)) {
      const FlowMatch anywhere = single_.search(cloud);
      if (anywhere.converged() || !(placed_ || options_.initial)) match = anywhere;
    }
    // A track that nothing speaks against is not given up for a place that is merely the best at hand.
    const bool jumps = (match.T_map_scan.translation() - pose_.translation()).norm() > 3;
    if (!match.converged() || (trusted_ && jumps && match.fit.confirmed() < 0.55)) return false;
    const PoseEstimate vague{to_2d(match.T_map_scan), Vector3(4, 4, 0.01).asDiagonal()};
    restart_filter(vague.fused(in_plane(match.T_map_scan, match.covariance)));
    pose_ = match.T_map_scan;
    covariance_ = match.covariance;
    return placed_ = true;
  }

  void report(const FlowMatch& match, bool matched, const OdometryStep& motion, Localization& result) {
    const PoseEstimate planar = estimate();
    result.T_map_sensor = pose_ = moved_to(pose_, planar.pose);
    result.match = match.status;
    result.fit = match.fit;
    if (!trusted_ || (!matched && motion.status == TrackStatus::lost)) return;
    result.status = matched && !match.has_weak_direction ? TrackStatus::tracking : TrackStatus::coasting;
    // The map's own error is the same from scan to scan, so no filter averages it out.
    const double cell_size = single_.map().options.cell_size;
    const Vector3 lasting(0.04 * cell_size, 0.015 * cell_size, 1.5e-4);
    result.covariance = covariance_.diagonal().asDiagonal();
    result.covariance(planar_axes, planar_axes) =
        planar.covariance + warp() + Matrix3(lasting.cwiseAbs2().asDiagonal());
  }

  LocalizerOptions options_;
  SingleScanLocalizer single_;
  std::variant<KalmanFilter, ParticleFilter> filter_;
  Pose3 pose_;
  Matrix6 covariance_ = Matrix6::Zero();  // it serves for height and tilt only
  Vector3 warp_ = Vector3::Zero();        // the recent excess of the squared innovations
  bool started_ = false;
  bool placed_ = false;   // it has been on the map
  bool trusted_ = false;  // and nothing has spoken against the track since
  int misses_ = 0;
  int searches_ = 0;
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
