#pragma once

#include <memory>

#include "wayscan/core/pose3.hpp"
#include "wayscan/core/status.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/stereo/camera.hpp"

namespace wayscan {

struct StereoOptions {
  std::size_t max_features = 600;  ///< that a motion is estimated from
  bool self_calibrate = true;      ///< learns and removes the errors of a bent rig and its lenses
  std::uint64_t seed = 1;          ///< of RANSAC
  Threads threads = 1;
};

/// The result for one pair. Poses are the left camera's, and the world frame is the first of them.
struct StereoStep {
  double time = 0;                         ///< s, the pair's stamp
  TrackStatus status = TrackStatus::lost;  ///< coasting if what is seen is too far away to give the way
  MatchStatus match = MatchStatus::too_few_points;  ///< says why a pair is lost
  Pose3 T_world_sensor{};
  Pose3 T_previous_sensor{};                                    ///< the step itself
  Matrix6 covariance = Matrix6::Identity() * unknown_variance;  ///< of the step
  std::size_t matches = 0;                                      ///< that came round through all four images
  std::size_t inliers = 0;                                      ///< among those
  double rmse = 0;                                              ///< pixels, their reprojection error
  double disparity_correction = 0;  ///< pixels that self-calibration adds to a disparity, on average
  double processing_time = 0;       ///< s
};

namespace detail {

class StereoTracker;

template <class Ready = void>
std::shared_ptr<StereoTracker> make_stereo_tracker(const StereoCamera& camera, const StereoOptions& options);
template <class Ready = void>
StereoStep track_stereo_pair(StereoTracker& tracker, const StereoPair& pair);

}  // namespace detail

/// Follows a stereo camera from pair to pair, after SOFT (Cvisic and Petrovic). The result does not depend on
/// the number of threads.
class StereoOdometry {
 public:
  explicit StereoOdometry(const StereoCamera& camera, const StereoOptions& options = {})
      : tracker_(detail::make_stereo_tracker(camera, options)) {}
  StereoOdometry(StereoOdometry&&) noexcept = default;
  StereoOdometry& operator=(StereoOdometry&&) noexcept = default;
  ~StereoOdometry() = default;

  /// Takes the next pair, whose images must be of one size. A blank or empty pair is lost, and has a
  /// predicted pose. A stamp that does not advance counts as one usual period.
  StereoStep add(const StereoPair& pair) { return detail::track_stereo_pair(*tracker_, pair); }

 private:
  // Not shared, but unlike unique_ptr it needs no definition.
  std::shared_ptr<detail::StereoTracker> tracker_;
};

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/stereo/detail/stereo_tracker.hpp"
#endif
