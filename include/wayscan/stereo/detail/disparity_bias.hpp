#pragma once

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/stereo/detail/projection.hpp"

namespace wayscan::detail {

/// What must be added to a rig's disparities, as a smooth function of the column. A rig that has bent by a
/// tenth of a degree since its calibration is over a pixel off, and every distance with it. Moving shows
/// this, as the flow of near and far points then disagrees with their disparities.
class DisparityBias {
 public:
  static constexpr int terms = 5;  ///< up to the fourth degree; more would follow noise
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
    sum_.information = memory * sum_.information + step_weight * step.information;
    sum_.gradient = memory * sum_.gradient + step_weight * (step.gradient + step.information * applied_);
    const Terms prior(mean_prior, shape_prior, shape_prior, shape_prior, shape_prior);
    const Terms estimate =
        SymmetricFactor<terms>(sum_.information + Matrix<terms>(prior.asDiagonal())).solve(sum_.gradient);
    applied_ = estimate * std::clamp(std::abs(estimate[0]) / doubt - 1, 0.0, 1.0);
  }

 private:
  /// The same points, with the same errors, return step after step.
  static constexpr double step_weight = 0.1;
  static constexpr double memory = 0.998;    ///< per step; it forgets over 500, as a rig may go on bending
  static constexpr double mean_prior = 1;    ///< per square pixel; a bent rig is off by about one
  static constexpr double shape_prior = 10;  ///< likewise; less of that varies across the image
  /// Pixels; a lens's own errors can mimic less, so that is left to the calibration.
  static constexpr double doubt = 0.3;

  double width_ = 1;
  Evidence sum_;
  Terms applied_ = Terms::Zero();
};

}  // namespace wayscan::detail
