#pragma once

#include "wayscan/inertial/inertial_filter.hpp"

namespace wayscan::detail {

/// How far an IMU is believed, from how its predictions have fared. Noise that its data sheet does not
/// explain is added to the filter's, and one that predicts worse than constant velocity is not used.
class ImuTrust {
 public:
  static constexpr double rough_turn = radians(0.06);  ///< of standard deviation in a scan: 1 cm at 10 m

  explicit ImuTrust(double lead = 0) : lead_(lead) {}

  /// The variances to add to a prediction over so many seconds.
  [[nodiscard]] InertialState::Error excess(const ImuNoise& noise, double elapsed) const {
    using S = InertialState;
    S::Error variances = S::Error::Zero();
    const auto add = [&](S::Part part, double sigma, double level) {
      variances.segment<3>(part).setConstant(sigma * sigma * elapsed * std::expm1(level));
    };
    add(S::position, jitter_unit, jitter_);
    add(S::attitude, noise.gyro, turn_);
    add(S::gyro_bias, noise.gyro_walk, turn_drift_);
    add(S::speed, noise.accelerometer, force_);
    add(S::accelerometer_bias, noise.accelerometer_walk, std::max(force_ - quiet_level, 0.0));
    return variances;
  }

  /// Takes an innovation in standard deviations: a shift, and a turn. Errors that keep their sign from scan
  /// to scan are the biases' and the accelerometer's; those that do not are the gyro's and the matches'.
  void learn(const Vector6& surprise) {
    lasting_ += lasting_rate * (surprise.cwiseMax(-largest).cwiseMin(largest) - lasting_);
    const Vector6 lasting = lasting_ * std::sqrt(2 / lasting_rate - 1);  // its variance is 1 again
    follow(jitter_, surprise.head<3>());
    follow(turn_, surprise.tail<3>());
    follow(force_, lasting.head<3>());
    follow(turn_drift_, lasting.tail<3>());
  }

  /// Takes by how much the two predictions missed a match, in voxels, and the standard deviation that the
  /// IMU's turn had by the filter, in rad.
  void compare(double by_imu, double by_constant_velocity, double turn_sigma) {
    const auto lead = [&](double harmless) {
      return std::clamp(std::log((by_constant_velocity + harmless) / (by_imu + harmless)), -most_lead,
                        +most_lead);
    };
    // A gyro that is so rough bends each sweep, so it must do clearly better than none.
    const double gain = turn_sigma > rough_turn ? lead(0) - rough_handicap : lead(harmless_miss);
    lead_ += lead_rate * (gain - lead_);
  }

  [[nodiscard]] bool rejects() const { return lead_ < least_lead; }
  /// Whether the IMU explains the path well enough to show a tilt.
  [[nodiscard]] bool knows_gravity() const { return std::max(force_, turn_drift_) < calm_level; }
  /// Whether something is amiss that a calibration might mend.
  [[nodiscard]] bool troubled() const { return rejects() || std::max(force_, turn_) > quiet_level; }

  /// For a filter that starts anew. It must still earn its place.
  void forget_noise() { *this = ImuTrust(lead_); }

 private:
  static constexpr double jitter_unit = 0.003;   // m per root s: a millimetre per scan
  static constexpr double largest = 4;           // standard deviations that one scan can claim
  static constexpr double tolerated = 1.5;       // mean square; honest noise then leaves the levels at 0
  static constexpr double level_rate = 0.1;      // per scan; more follows a fault sooner, and chance too
  static constexpr double top_level = 16;        // at which the IMU says nothing any more
  static constexpr double quiet_level = 5;       // 12 times the standard deviation
  static constexpr double calm_level = 3;        // 4.5 times
  static constexpr double lasting_rate = 0.25;   // per scan
  static constexpr double harmless_miss = 0.05;  // voxels, which neither slows ICP nor bends a sweep
  static constexpr double lead_rate = 0.25;      // per scan
  static constexpr double most_lead = 1.2;       // so that one scan rejects nothing, and two can
  static constexpr double rough_handicap = 0.8;  // with `least_lead`: two thirds of that miss
  static constexpr double least_lead = -0.4;     // half as much again as constant velocity's miss

  static void follow(double& level, const Vector3& surprise) {
    const double square = std::min(surprise.squaredNorm() / 3, largest * largest);
    level = std::clamp(level + level_rate * (square - tolerated), 0.0, +top_level);
  }

  // The logarithms of factors on variances.
  double jitter_ = 0;
  double turn_ = 0;
  double turn_drift_ = 0;
  double force_ = 0;
  Vector6 lasting_ = Vector6::Zero();  // the running mean of the surprises
  double lead_;                        // the running mean of log(constant velocity's miss / the IMU's)
};

}  // namespace wayscan::detail
