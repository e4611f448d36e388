#pragma once

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/stereo/detail/projection.hpp"

namespace wayscan::detail {

/// What must be added to a rig's disparities, as a smooth function of the column. A rig that has bent by a
/// tenth of a degree since its calibration is over a pixel off, and every distance with it. Moving shows
/// this, as the flow of near and far points then disagrees with their disparities.
class DisparityBias {
 public:
  static constexpr int terms = 5;
  using Terms = Vector<terms>;

  /// Normal equations for a change of the terms.
  struct Evidence {
    Matrix<terms> information = Matrix<terms>::Zero();
    Terms gradient = Terms::Zero();
  };

  DisparityBias() = default;
  explicit DisparityBias(int image_width) : width_(image_width) {}

  /// Legendre's polynomials across the image.
  [[nodiscard]] Terms basis(const Sighting& point) const {
    const double x = 2 * point.x() / width_ - 1;
    const double square = x * x;
    return {1, x, 1.5 * square - 0.5, (2.5 * square - 1.5) * x, (4.375 * square - 3.75) * square + 0.375};
  }

  [[nodiscard]] Sighting corrected(const Sighting& point) const {
    return point + Vector3(0, 0, applied_.dot(basis(point)));
  }
  [[nodiscard]] double mean() const { return applied_[0]; }  ///< pixels

  /// Takes what a step says, as measured with the present correction.
  void learn(const Evidence& step) {
    constexpr double weight = 0.1;  // the same points, with the same errors, return step after step
    constexpr double memory = 0.998;
    sum_.information = memory * sum_.information + weight * step.information;
    sum_.gradient = memory * sum_.gradient + weight * (step.gradient + step.information * applied_);
    const Terms prior(1, 10, 10, 10, 10);  // per square pixel
    const Terms estimate =
        SymmetricFactor<terms>(sum_.information + Matrix<terms>(prior.asDiagonal())).solve(sum_.gradient);
    // A lens's own errors can mimic a small bias, so that is left to the calibration.
    constexpr double doubt = 0.3;  // pixels
    applied_ = estimate * std::clamp(std::abs(estimate[0]) / doubt - 1, 0.0, 1.0);
  }

 private:
  double width_ = 1;
  Evidence sum_;
  Terms applied_ = Terms::Zero();
};

}  // namespace wayscan::detail
