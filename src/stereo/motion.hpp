// The camera's motion from matches.
#pragma once

#include "stereo/disparity_bias.hpp"
#include "stereo/matching.hpp"
#include "wayscan/core/detail/random.hpp"

namespace wayscan::detail {

struct CameraMotion {
  Pose3 T_after_before{};
  Matrix6 information = Matrix6::Zero();  ///< of delta in exp(delta) * T_after_before
  std::size_t inliers = 0;
  double rmse = 0;  ///< pixels
};

/// RANSAC on three matches at a time. The prediction competes too.
Pose3 sample_motion(std::span<const CircularMatch> matches, const StereoCamera& camera,
                    const Pose3& predicted, Random& random);

/// Minimizes the reprojection error in all four images, over the motion and each point's depth.
CameraMotion refine_motion(std::span<const CircularMatch> matches, const StereoCamera& camera,
                           const Pose3& start);

/// What corrected matches and their best motion say about the correction, with the motion eliminated.
DisparityBias::Evidence bias_evidence(std::span<const CircularMatch> matches, const StereoCamera& camera,
                                      const Pose3& T_after_before, const DisparityBias& bias);

/// Whether a match that is good to a pixel agrees with a motion.
bool agrees(const CircularMatch& match, const Reprojection& motion);

}  // namespace wayscan::detail
