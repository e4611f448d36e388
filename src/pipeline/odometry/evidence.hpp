// What speaks for and against a pose, in one currency: nats, the logarithm of the odds that it is right.
//
// Points on one object err together, so a scan is worth a few observations and not thousands. Each kind of
// evidence is therefore a share of the scan, and a weight is the nats that a factor of e in it is worth.
// The third kind, the motion prior, is Prediction::log_prior.
#pragma once

#include "pipeline/odometry/free_space.hpp"
#include "wayscan/icp/alignment.hpp"

namespace wayscan::detail {

struct EvidenceTuning {
  /// Nats; a wrong turn or place leaves much of the scan unexplained.
  static constexpr double inlier_weight = 20;
  /// Nats; a wrong place along a street shows in what faces along it.
  static constexpr double support_weight = 5;
  static constexpr double noise_support = 2e-3;  // the Fit::support that noise in the normals gives by itself
  static constexpr double free_space_weight = 12;  // nats; it tells apart places that look alike
  /// The share in conflict. Right pairs of real scans mostly stay under 0.1, and wrong ones over 0.15.
  static constexpr double break_even = 0.12;
  static constexpr double stray = 0.03;     // edges and leaves put this share in conflict by chance
  static constexpr double head_start = 30;  // points, which keep a handful from deciding
};

/// How well a scan of so many points lies on the map. Only differences between such scores have a meaning.
inline double fit_score(const Fit& fit, std::size_t points) {
  using Tuning = EvidenceTuning;
  const double inlier_share = static_cast<double>(fit.inliers + 1) / static_cast<double>(points);
  return Tuning::inlier_weight * std::log(inlier_share) +
         Tuning::support_weight * std::log(fit.support * fit.agreement + Tuning::noise_support);
}

/// Above 0 if two scans contradict each other less than at a wrong pose. It is 0 if they share no view.
inline double free_space_score(const Conflicts& conflicts) {
  using Tuning = EvidenceTuning;
  const Vector2 shares = (conflicts.seen_through.array() + Tuning::break_even * Tuning::head_start) /
                         (conflicts.in_view.array() + Tuning::head_start);
  // Traffic is in conflict at the right pose, so the roadside may speak alone.
  return Tuning::free_space_weight *
         std::log((Tuning::break_even + Tuning::stray) / (shares.minCoeff() + Tuning::stray));
}

}  // namespace wayscan::detail
