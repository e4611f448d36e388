// What speaks for and against a pose, in one currency: nats, the logarithm of the odds that it is right.
//
// Points on one object err together, so a scan is worth a few observations and not thousands. Each kind of
// evidence is therefore a share of the scan, and a weight is the nats that a factor of e in it is worth.
// The third kind, the motion prior, is Prediction::log_prior.
#pragma once

#include "pipeline/odometry/free_space.hpp"
#include "wayscan/icp/alignment.hpp"

namespace wayscan::detail {

/// The Fit::support that noise in the normals gives by itself.
inline constexpr double noise_support = 2e-3;

/// How well a scan of so many points lies on the map. Only differences between such scores have a meaning.
inline double fit_score(const Fit& fit, std::size_t points) {
  constexpr double inlier_weight = 20;  // a wrong turn or place leaves much of the scan unexplained
  constexpr double support_weight = 5;  // a wrong position along a street shows only in what faces along it
  const double inlier_share = static_cast<double>(fit.inliers + 1) / static_cast<double>(points);
  return inlier_weight * std::log(inlier_share) +
         support_weight * std::log(fit.support * fit.agreement + noise_support);
}

/// Above 0 if two scans contradict each other less than at a wrong pose. It is 0 if they share no view.
inline double free_space_score(const Conflicts& conflicts) {
  constexpr double weight = 12;
  constexpr double break_even =
      0.12;                          // right pairs of real scans mostly stay under 0.1, wrong ones over 0.15
  constexpr double stray = 0.03;     // edges and leaves put this share in conflict by chance
  constexpr double head_start = 30;  // points, which keep a handful from deciding
  const Vector2 shares =
      (conflicts.seen_through.array() + break_even * head_start) / (conflicts.in_view.array() + head_start);
  // Traffic is in conflict at the right pose, so the roadside may speak alone.
  return weight * std::log((break_even + stray) / (shares.minCoeff() + stray));
}

}  // namespace wayscan::detail
