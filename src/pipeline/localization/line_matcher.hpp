// One Kalman update by a stretch's lines.
#pragma once

#include "pipeline/localization/line_verdict.hpp"
#include "wayscan/filter/pose_estimate.hpp"

namespace wayscan::detail {

struct LineUpdate {
  PoseEstimate estimate;  ///< the prior, unless the lines fit
  LineVerdict verdict;    ///< on that pose
  bool across = false;    ///< the lines corrected the pose across the road, and the heading
  bool along = false;     ///< and a corner or dashes did so along it
};

/// `blur` is what the motion within the stretch adds to the covariance of its match.
LineUpdate update_by_lines(const RoadLines& map, const SeenLines& seen, const PoseEstimate& prior,
                           const Matrix3& blur);

}  // namespace wayscan::detail
