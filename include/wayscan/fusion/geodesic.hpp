// Curvefusion (Du et al.) for Pose2 and Pose3: a curve is its steps, and curves are mixed step by step.
#pragma once

#include <vector>

#include "wayscan/core/error.hpp"
#include "wayscan/core/pose.hpp"

namespace wayscan {

enum class Geodesic {
  split,  ///< Curvefusion's: rotation and translation each go their own shortest way
  screw,  ///< a constant twist; it does not depend on where the sensor sits on the body
};

/// The share of the second of two inputs, from 0 to 1. It converts from one number for both parts.
struct FusionWeight {
  double rotation;
  double translation;

  constexpr FusionWeight(double both = 0.5) : rotation(both), translation(both) {}
  constexpr FusionWeight(double of_rotation, double of_translation)
      : rotation(of_rotation), translation(of_translation) {}
};

namespace detail {

struct GeodesicMeanConstants {
  static constexpr int most_iterations = 50;       ///< poses that lie near each other take 3 or 4
  static constexpr double settled_float = 1e-6;    ///< m and rad; a shorter step is near a float's rounding
  static constexpr double settled_double = 1e-12;  ///< likewise for doubles, with room to spare
};

template <RigidPose P>
typename P::Tangent geodesic_heading(const P& from, const P& to, Geodesic geodesic) {
  const P difference = from.inverse() * to;
  typename P::Tangent heading = difference.log();
  if (geodesic == Geodesic::split) heading.template head<P::dim>() = difference.translation();
  return heading;
}

template <RigidPose P>
P follow_geodesic(const P& from, typename P::Tangent heading, Geodesic geodesic) {
  if (geodesic == Geodesic::screw) return from * P::exp(heading);
  const P shift = P::from_translation(heading.template head<P::dim>());
  heading.template head<P::dim>().setZero();
  return from * shift * P::exp(heading);
}

template <RigidPose P>
typename P::Tangent weighted(typename P::Tangent heading, const FusionWeight& weight) {
  using Scalar = typename P::Tangent::Scalar;
  heading.template head<P::dim>() *= static_cast<Scalar>(weight.translation);
  heading.template tail<pose_dof<P::dim> - P::dim>() *= static_cast<Scalar>(weight.rotation);
  return heading;
}

inline void require_shares(const FusionWeight& weight) {
  require(weight.rotation >= 0 && weight.rotation <= 1 && weight.translation >= 0 && weight.translation <= 1,
          "a weight must be from 0 to 1");
}

}  // namespace detail

/// The point of the geodesic that is `a` at weight 0 and `b` at weight 1.
template <RigidPose P>
P geodesic_between(const P& a, const P& b, const FusionWeight& weight, Geodesic geodesic = Geodesic::split) {
  return detail::follow_geodesic(a, detail::weighted<P>(detail::geodesic_heading(a, b, geodesic), weight),
                                 geodesic);
}

/// The pose from which the weighted geodesics to all the others cancel. Only the weights' ratios count.
template <RigidPose P>
P weighted_mean(const std::vector<P>& poses, const std::vector<FusionWeight>& weights,
                Geodesic geodesic = Geodesic::split) {
  using C = detail::GeodesicMeanConstants;
  detail::require(poses.size() == weights.size(), "there must be one weight for each input");
  FusionWeight total = 0;
  for (const auto& [rotation, translation] : weights) {
    detail::require(rotation >= 0 && translation >= 0, "a weight must not be negative");
    total = {total.rotation + rotation, total.translation + translation};
  }
  detail::require_positive(std::min(total.rotation, total.translation), "the sum of the weights");
  constexpr double settled =
      sizeof(typename P::Tangent::Scalar) < sizeof(double) ? C::settled_float : C::settled_double;
  P mean = poses.front();
  for (int iteration = 0; iteration < C::most_iterations; ++iteration) {
    typename P::Tangent sum = P::Tangent::Zero();
    for (std::size_t i = 0; i < poses.size(); ++i)
      sum += detail::weighted<P>(detail::geodesic_heading(mean, poses[i], geodesic), weights[i]);
    sum = detail::weighted<P>(sum, {1 / total.rotation, 1 / total.translation});
    mean = detail::follow_geodesic(mean, sum, geodesic);
    if (sum.norm() < settled) break;
  }
  return mean;
}

/// The motion from each pose to the next, in the frame of the former.
template <LieGroup P>
std::vector<P> steps_of(const std::vector<P>& poses) {
  std::vector<P> steps;
  steps.reserve(poses.size());
  for (std::size_t i = 1; i < poses.size(); ++i) steps.push_back(poses[i - 1].inverse() * poses[i]);
  return steps;
}

/// The inverse of `steps_of`.
template <LieGroup P>
std::vector<P> chain_steps(const P& first, const std::vector<P>& steps) {
  std::vector<P> poses{first};
  poses.reserve(steps.size() + 1);
  for (const P& step : steps) poses.push_back(poses.back() * step);
  return poses;
}

/// Fuses two curves whose poses belong together one by one. The result starts where `a` does.
template <RigidPose P>
std::vector<P> fuse_curves(const std::vector<P>& a, const std::vector<P>& b, const FusionWeight& weight,
                           Geodesic geodesic = Geodesic::split) {
  detail::require(!a.empty() && a.size() == b.size(),
                  "the curves must have equally many poses, and at least one");
  detail::require_shares(weight);
  std::vector<P> steps = steps_of(a);
  for (std::size_t i = 0; i < steps.size(); ++i)
    steps[i] = geodesic_between(steps[i], b[i].inverse() * b[i + 1], weight, geodesic);
  return chain_steps(a.front(), steps);
}

}  // namespace wayscan
