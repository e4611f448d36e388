// A first scan has no velocity to deskew it, but its two halves can be matched apart.
#pragma once

#include "pipeline/localization/cloud_sample.hpp"
#include "pipeline/planar.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/cloud/deskew.hpp"

namespace wayscan::detail {

struct Unskewed {
  FlowMatch match;
  PointCloud cloud;  ///< as it was matched
  Matrix6 doubt;     ///< what the velocity's error adds to a match's covariance
};

using ScanMatcher = std::function<FlowMatch(const PointCloud&, const Pose3&)>;

/// `best` is the match of the sweep as it is. `pull_in` must reach as far as a half is off.
inline Unskewed unskew(const PointCloud& sweep, const FlowMatch& best, const ScanMatcher& pull_in,
                       const ScanMatcher& refine) {
  constexpr int rounds = 2;  // the second corrects what the skew left in the first
  const PointCloud sample = sample_of(sweep, most_scan_points);
  const double half_time = (std::ranges::max(sample.times) - std::ranges::min(sample.times)) / 2;
  Vector6 velocity = Vector6::Zero();
  Unskewed result{best, sample, {}};
  for (int round = 0; round < rounds && half_time > 0; ++round) {
    const Pose3 pose = result.match.T_map_scan;
    const auto half = [&](bool late) {
      return pull_in(select_if(result.cloud, [&](Index i) { return (sample.times[i] > 0) == late; }), pose)
          .T_map_scan;
    };
    const Vector6 change = (half(false).inverse() * half(true)).log() / half_time;
    velocity(planar_axes) += change(planar_axes);
    PointCloud cloud = sample;
    deskew(cloud, velocity);
    const FlowMatch found = refine(cloud, pose);
    if (!found.converged() || found.fit.confirmed() <= result.match.fit.confirmed()) break;
    result.match = found;
    result.cloud = std::move(cloud);
  }
  const double doubt =
      half_time * (PoseNoise::sweep_speed + PoseNoise::sweep_speed_share * velocity.norm());  // m
  result.doubt = (Vector6(PoseNoise::sweep_axes.data()) * doubt).cwiseAbs2().asDiagonal();
  return result;
}

}  // namespace wayscan::detail
