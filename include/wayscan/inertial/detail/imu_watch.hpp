#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "wayscan/inertial/imu_model.hpp"

namespace wayscan::detail {

/// Sees an IMU's noise, gaps, saturation and death in its readings alone. Each of those is a turn rate and
/// an acceleration, in units that are not known yet.
class ImuWatch {
 public:
  /// Of the time between two readings.
  struct Signs {
    Vector2 scatter = Vector2::Zero();  ///< the variance of one turn rate and one acceleration, per axis
    bool gap = false;
    bool gyro_saturated = false;
    bool accelerometer_saturated = false;
  };

  /// An accelerometer that reads nothing at all is dead.
  static bool plausible(const Vector6& values) {
    return (values.array().abs() < largest_value).all() && !values.tail<3>().isZero(0);
  }

  /// Only made-up readings are so free of noise that all six repeat.
  [[nodiscard]] bool frozen(const Vector6& last, const Vector6& next) const {
    return next == last && reversals_ > noisy_share;
  }

  Signs follow(const Vector6& last, const Vector6& next, double step) {
    const double weight = 1 / std::min(++count_, +memory);
    const Vector6 change = next - last;
    Signs signs{.gap = count_ > 1 && step > longest_step()};
    if (count_ > 1 && !signs.gap) {
      // The last reading's distance from the line through its neighbours has 1.5 times its variance.
      const Vector6 off = change_ - (change_ + change) * step_ / (step_ + step);
      const bool reversed =
          (off.array() * std::exchange(off_, off).array() < -least_noise * least_noise).any();
      reversals_ += ((reversed ? 1 : 0) - reversals_) / memory;
      signs.scatter = Vector2(off.head<3>().squaredNorm(), off.tail<3>().squaredNorm()) / (3 * 1.5);
    }
    usual_step_ += weight * (std::min(step, count_ > 1 ? longest_step() : +slowest_step) - usual_step_);
    usual_force_ += (next.tail<3>().norm() - usual_force_) / std::min(count_, +force_memory);

    peaks_ = peaks_.cwiseMax(next.cwiseAbs());
    const auto flat_top = [&](int first, double least) {
      for (int i = first; i < first + 3; ++i) {
        if (change[i] == 0 && change_[i] == 0 && std::abs(next[i]) > std::max(least, peak_share * peaks_[i]))
          return !change.isZero(0);
      }
      return false;
    };
    signs.gyro_saturated = flat_top(0, least_gyro_range);
    signs.accelerometer_saturated = flat_top(3, least_accelerometer_range / acceleration_unit());
    change_ = change;
    step_ = step;
    return signs;
  }

  /// s, between two readings without a gap.
  [[nodiscard]] double longest_step() const { return std::max(gap_steps * usual_step_, +harmless_gap); }

  [[nodiscard]] double acceleration_unit() const {
    return count_ > 0 && usual_force_ < most_in_g ? standard_gravity : 1;
  }

 private:
  static constexpr double largest_value = 1e4;     // no IMU reads more, in degrees or any other usual unit
  static constexpr double memory = 30;             // readings
  static constexpr double force_memory = 3000;     // readings, so that no fall or shaking changes the unit
  static constexpr double most_in_g = 5;           // more than shaking gives, and half of gravity in m/s^2
  static constexpr double noisy_share = 0.3;       // of the readings; smooth motion reverses far more seldom
  static constexpr double least_noise = 2e-5;      // less is the rounding of made-up readings
  static constexpr double gap_steps = 2.5;         // one missing reading is no gap
  static constexpr double harmless_gap = 0.03;     // s; drivers that stamp on arrival leave such
  static constexpr double slowest_step = 0.2;      // s
  static constexpr double peak_share = 0.999;      // a range reaches one count further on its negative side
  static constexpr double least_gyro_range = 0.1;  // rad/s; below it, repeats are rounding
  static constexpr double least_accelerometer_range = 15;  // m/s^2; the narrowest is 2 g

  double count_ = 0;
  Vector6 change_ = Vector6::Zero();  // that led to the last reading
  double step_ = 0;                   // s, likewise
  Vector6 off_ = Vector6::Zero();     // of the one before it, from its neighbours' line
  Vector6 peaks_ = Vector6::Zero();
  double reversals_ = 0;  // the share of late readings at which that changed its sign
  double usual_step_ = 0;
  double usual_force_ = 0;
};

}  // namespace wayscan::detail
