#pragma once

#include <utility>

#include "wayscan/core/detail/covariance_factors.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/stereo/detail/rig_evidence.hpp"
#include "wayscan/stereo/detail/subpixel.hpp"
#include "wayscan/stereo/stereo_odometry.hpp"

namespace wayscan::detail {

class StereoTracker {
 public:
  StereoTracker(const StereoCamera& camera, const StereoOptions& options)
      : camera_(camera), options_(options), random_(options.seed) {}

  StereoStep add(const StereoPair& pair) {
    const double elapsed = stamps_.advance(pair.time).elapsed;
    clock_ += elapsed;
    StereoFrame frame = describe(pair);
    StereoStep step{.time = pair.time, .T_world_sensor = T_world_last_ * Pose3::exp(velocity_ * elapsed)};
    if (!reference_) {
      correction_ = RigCorrection(pair.left.width(), pair.left.height());
      if (has_features(frame)) start(step);
    } else if (has_features(frame)) {
      measure(frame, step);
      // The reference has aged, and the pair after it may be a better partner.
      if (step.status == TrackStatus::lost && spare_) {
        reference_ = std::move(spare_);
        measure(frame, step);
      }
    }
    step.T_previous_sensor =
        std::exchange(T_world_last_, step.T_world_sensor).inverse() * step.T_world_sensor;
    if (step.status != TrackStatus::lost) spare_.reset();
    std::optional<Reference>& kept = step.status == TrackStatus::lost ? spare_ : reference_;
    if (has_features(frame)) kept = Reference{std::move(frame), step.T_world_sensor, clock_};
    return step;
  }

 private:
  static constexpr std::size_t least_inliers = 12;  ///< four times the three that fit any motion
  /// A rough motion only guides the search.
  static constexpr std::size_t least_rough_inliers = least_inliers / 2;
  /// The rig adds many faint unknowns.
  static constexpr std::size_t least_rig_inliers = 4 * least_inliers;
  static constexpr std::size_t matches_per_inlier = 5;  ///< at most; a smaller share may agree by chance
  /// Of the way or the baseline; with a larger sigma, the way is not measured.
  static constexpr double blind_share = 0.2;
  // A calibration's errors repeat at every step, and so count for more than their size.
  static constexpr double scale_sigma = 0.01;  ///< of the way
  static constexpr double drift_sigma = 2e-4;  ///< rad per m
  static constexpr double turn_sigma = 0.005;  ///< of the angle

  struct Reference {
    StereoFrame frame;
    Pose3 T_world_camera;
    double clock;  // s
  };

  static bool has_features(const StereoFrame& frame) {
    return std::cmp_greater_equal(std::min(frame.left.sparse.size(), frame.right.sparse.size()),
                                  least_inliers);
  }

  static void start(StereoStep& step) {
    step.status = TrackStatus::tracking;
    step.match = MatchStatus::converged;
    step.covariance.setZero();
  }

  [[nodiscard]] StereoFrame describe(const StereoPair& pair) const {
    StereoFrame frame{pair, {}, {}, {}};
    options_.threads.both([&] { frame.left = find_features(pair.left); },
                          [&] { frame.right = find_features(pair.right); });
    frame.ages.assign(frame.left.dense.size(), 0);
    return frame;
  }

  void measure(StereoFrame& frame, StereoStep& step) {
    const StereoFrame& before = reference_->frame;
    const Pose3 predicted = step.T_world_sensor.inverse() * reference_->T_world_camera;
    const Pose3 rough = rough_motion(frame, predicted);
    const Reprojection guide(camera_, rough);

    std::vector<CircularMatch> selected =
        match_along(before, frame, camera_, rough, options_.max_features, options_.threads);
    const std::size_t tried = selected.size();
    refine_matches(selected, before.pair, frame.pair, guide, options_.threads);
    const CameraMotion motion = refine_with_rig(selected, rough);

    step.matches = tried;
    step.inliers = motion.inliers;
    step.rmse = motion.rmse;
    step.disparity_correction = correction_.mean_disparity();
    step.match = tried < least_inliers ? MatchStatus::no_overlap : MatchStatus::poor_fit;
    if (motion.inliers < std::max(least_inliers, tried / matches_per_inlier)) return;
    accept(motion, step);
    const Reprojection found(camera_, motion.T_after_before);
    for (const CircularMatch& match : selected)
      frame.ages[match.feature] = agrees(match, found) ? match.age + 1 : 0;
  }

  Pose3 rough_motion(const StereoFrame& frame, const Pose3& predicted) {
    const std::vector<CircularMatch> matches =
        match_widely(reference_->frame, frame, camera_, options_.threads);
    const Pose3 sampled = sample_motion(matches, camera_, predicted, random_);
    const CameraMotion motion = refine_motion(matches, camera_, sampled);
    return motion.inliers >= least_rough_inliers ? motion.T_after_before : predicted;
  }

  CameraMotion refine_with_rig(const std::vector<CircularMatch>& matches, const Pose3& rough) {
    const std::vector<CircularMatch> corrected = correction_.corrected(matches);
    CameraMotion motion = refine_motion(corrected, camera_, rough);
    if (!options_.self_calibrate || motion.inliers < least_rig_inliers) return motion;
    correction_.learn(rig_evidence(corrected, {camera_, motion.T_after_before}, correction_));
    return refine_motion(correction_.corrected(matches), camera_, motion.T_after_before);
  }

  void accept(const CameraMotion& motion, StereoStep& step) {
    const Pose3 T_before_after = motion.T_after_before.inverse();
    step.T_world_sensor = reference_->T_world_camera * T_before_after;
    velocity_ = T_before_after.log() / (clock_ - reference_->clock);
    const double way = T_before_after.translation().norm();
    Vector6 systematic;
    systematic << Vector3::Constant(scale_sigma * way),
        Vector3::Constant(drift_sigma * way + turn_sigma * T_before_after.angle());
    const Matrix6 measured =
        SymmetricFactor<6>(motion.information + Matrix6::Identity() / unknown_variance).inverse();
    step.covariance =
        CovarianceFactors::stereo_matches * measured + Matrix6(systematic.cwiseAbs2().asDiagonal());
    const bool blind =
        measured.topLeftCorner<3, 3>().trace() > std::pow(blind_share * std::max(way, camera_.baseline), 2);
    step.status = blind ? TrackStatus::coasting : TrackStatus::tracking;
    step.match = blind ? MatchStatus::degenerate : MatchStatus::converged;
  }

  StereoCamera camera_;
  StereoOptions options_;
  Random random_;
  RigCorrection correction_;
  std::optional<Reference> reference_;  // the last pair with a measured pose
  std::optional<Reference> spare_;      // the last lost one since, if it had features
  Pose3 T_world_last_;
  Vector6 velocity_ = Vector6::Zero();
  ScanClock stamps_;
  double clock_ = 0;  // s; unlike stamps, it always advances
};

template <class Ready>
std::shared_ptr<StereoTracker> make_stereo_tracker(const StereoCamera& camera, const StereoOptions& options) {
  for (const double length : camera.focal_length) require_positive(length, "the focal length");
  require_positive(camera.baseline, "the baseline");
  require(camera.centre.allFinite() && std::isfinite(camera.right_shift),
          "the principal points must be finite");
  constexpr std::size_t least_features = 20;  // which leaves room for outliers beside the least inliers
  require(options.max_features >= least_features, "stereo odometry needs at least 20 features");
  return std::make_shared<StereoTracker>(camera, options);
}

template <class Ready>
StereoStep track_stereo_pair(StereoTracker& tracker, const StereoPair& pair) {
  const auto size = [](const GreyImage& image) {
    return std::to_string(image.width()) + " x " + std::to_string(image.height());
  };
  if (size(pair.left) != size(pair.right))
    throw InvalidArgument("the left image has " + size(pair.left) + " pixels, but the right one " +
                          size(pair.right));
  const Stopwatch clock;
  StereoStep step = tracker.add(pair);
  step.processing_time = clock.seconds();
  return step;
}

}  // namespace wayscan::detail
