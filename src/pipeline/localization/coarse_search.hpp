// Rough poses for a level scan, from its obstacles alone. Only those come back that are worth a match.
#pragma once

#include "wayscan/core/pose2.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/flow/flow_images.hpp"

namespace wayscan::detail {

struct RoughPose {
  Pose2 pose;
  double score;
};

/// By phase correlation at headings near the guess's; the best first.
std::vector<RoughPose> correlate_near(const FlowMap& map, const FlowScan& scan, const Pose2& guess);

/// By trying every position and heading, a tile at a time; the best first, and no two at one place.
std::vector<RoughPose> search_everywhere(const RasterSource& map, const FlowScan& scan,
                                         const Threads& threads);

}  // namespace wayscan::detail
