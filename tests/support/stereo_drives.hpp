// Rendered drives with known poses: several motions, each seen by rigs with several faults.
#pragma once

#include <array>
#include <vector>

#include "stereo_street.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/metrics/trajectory_error.hpp"
#include "wayscan/stereo/stereo_odometry.hpp"

namespace wayscan::test {

struct StereoMotion {
  const char* name;
  double half_width;                ///< m, of the street that it needs
  Pose3 (*T_world_camera)(double);  ///< after so many pairs
};

/// On a circle to the right, or to the left with a negative radius.
inline Pose3 turning_camera(double way, double radius) {
  const double angle = way / radius;
  return Pose3::from_euler(0, angle, 0, {radius * (1 - std::cos(angle)), 0, radius * std::sin(angle)});
}

inline constexpr std::array<StereoMotion, 7> stereo_motions{{
    {"straight", 7,
     [](double i) {
       return Pose3::from_translation({2, 0, 1.5 * i});
     }},
    {"slalom", 7, [](double i) { return weaving_camera(i); }},
    {"sharp turn", 30, [](double i) { return turning_camera(0.8 * i, -12); }},
    {"pitch and roll", 7,
     [](double i) {
       return Pose3::from_euler(0.06 * std::sin(0.6 * i), 0, 0.1 * std::sin(0.4 * i),
                                {-1, 0.1 * std::sin(0.5 * i), i});
     }},
    {"slow", 7, [](double i) { return weaving_camera(0.2 * i); }},
    {"reversing", 12, [](double i) { return turning_camera(-0.6 * i, 40); }},
    {"stop and go", 7, [](double i) { return weaving_camera(std::min(i, 8.0) + std::max(i - 20, 0.0)); }},
}};

enum class RigFault : std::uint8_t { none, noise, bend, lenses, ripple };

/// A street and a rig whose texture, noise and fault follow from the seed.
inline StereoStreet street_with(RigFault fault, std::uint64_t seed, double half_width = 7) {
  detail::Random random(seed);
  StereoStreet street{.half_width = half_width, .seed = seed};
  if (fault == RigFault::noise) street.noise = 12;
  if (fault == RigFault::bend) {
    street.right_yaw = random.normal(radians(0.1));
    street.right_pitch = random.normal(radians(0.04));
    street.right_roll = random.normal(radians(0.04));
  }
  if (fault == RigFault::lenses) {
    for (LensError& lens : street.lenses) {
      lens = {.zoom = random.normal(0.001),
              .radial = random.normal(0.003),
              .tangential = {random.normal(0.0005), random.normal(0.0005)}};
    }
  }
  if (fault == RigFault::ripple) {
    for (LensError& lens : street.lenses)
      lens = {.ripple = 0.0007, .ripple_phase = random.uniform(0, 2 * pi)};
  }
  return street;
}

struct StereoScore {
  Drift drift{};            ///< over every stretch of half the way
  double tracking = 0;      ///< a share of the steps
  double within_bound = 0;  ///< likewise, whose error is within the 95 % bound of their covariance
};

/// Rendered once, to be followed with several options.
class StereoDrive {
 public:
  StereoDrive(const StereoStreet& street, const StereoMotion& motion, int pairs) : camera_(street.camera) {
    constexpr double period = 0.1;  // s
    for (int i = 0; i < pairs; ++i) {
      truth_.poses.push_back(motion.T_world_camera(i));
      pairs_.push_back(street.pair(i * period, truth_.poses.back()));
    }
  }

  [[nodiscard]] StereoScore score(const StereoOptions& options = {}) const {
    constexpr double chi_square_95 = 12.592;  // for 6 degrees of freedom
    StereoOdometry odometry(camera_, options);
    Trajectory path;
    path.poses.push_back(odometry.add(pairs_.front()).T_world_sensor);
    StereoScore result;
    for (std::size_t i = 1; i < pairs_.size(); ++i) {
      const StereoStep step = odometry.add(pairs_[i]);
      path.poses.push_back(step.T_world_sensor);
      const Vector6 error = detail::motion_error(path, truth_, i - 1, i).log();
      if (step.status == TrackStatus::tracking) ++result.tracking;
      if (error.dot(detail::SymmetricFactor<6>(step.covariance).solve(error)) < chi_square_95)
        ++result.within_bound;
    }
    const auto steps = static_cast<double>(pairs_.size() - 1);
    return {kitti_drift(path, truth_, {.lengths = {truth_.length() / 2}, .step = 1}).value(),
            result.tracking / steps, result.within_bound / steps};
  }

 private:
  StereoCamera camera_;
  Trajectory truth_;
  std::vector<StereoPair> pairs_;
};

}  // namespace wayscan::test
