// Circular matching: from the earlier left image through the other three, and back to where it began.
// Matches are spread evenly over the image, so that one richly textured vehicle cannot outvote the scenery.
#pragma once

#include "stereo/features.hpp"
#include "stereo/projection.hpp"
#include "wayscan/core/threads.hpp"

namespace wayscan::detail {

struct StereoFrame {
  StereoPair pair;
  ImageFeatures left;
  ImageFeatures right;
  std::vector<int> ages;  ///< of each dense feature of the left image: through how many pairs it was followed
};

struct CircularMatch {
  Sighting before = Sighting::Zero();
  Sighting after = Sighting::Zero();
  int feature = 0;  ///< in the later left image
  int age = 0;
  double before_information = 1;                    ///< of the earlier disparity, per square pixel
  Matrix3 after_information = Matrix3::Identity();  ///< of the later sighting
};

/// Of the sparse features, wherever they may have moved.
std::vector<CircularMatch> match_widely(const StereoFrame& before, const StereoFrame& after,
                                        const StereoCamera& camera, const Threads& threads);

/// At most `count` of the dense features, near where a motion takes them.
std::vector<CircularMatch> match_along(const StereoFrame& before, const StereoFrame& after,
                                       const StereoCamera& camera, const Pose3& T_after_before,
                                       std::size_t count, const Threads& threads);

}  // namespace wayscan::detail
