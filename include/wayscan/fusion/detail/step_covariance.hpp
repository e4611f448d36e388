// Makes the covariances that inputs state fit to be added and weighed.
#pragma once

#include <algorithm>

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/pose3.hpp"
#include "wayscan/core/status.hpp"

namespace wayscan::detail {

struct StepCovarianceConstants {
  /// In m^2 or rad^2; it keeps an exact step's precision finite.
  static constexpr double least_variance = 1e-18;
  static constexpr double most_variance = 1e100;  ///< likewise; its square is still finite
  /// Of the variances along the axes: what is less, in a direction between them, is lost to rounding.
  static constexpr double rounding = 1e-14;
  /// Of a step's variances, above `unknown_variance`. More says nothing new, and drowns the small ones.
  static constexpr double widest_ratio = 1e10;

  // Directions that were not measured.
  /// In m^2 or rad^2: a hundredth of `unknown_variance`, as a step may be cut into parts.
  static constexpr double unmeasured = 100;
  static constexpr double unmeasured_gap = 1e4;    ///< times the next smaller variance, so that it stands out
  static constexpr double same_cosine = 0.985;     ///< within 10 degrees, two of them are the same tunnel
  static constexpr double predicted_variance = 1;  ///< m^2; along one, a prediction seldom errs by more
};

inline void add_spread(Matrix6& covariance, const Vector6& direction, double variance) {
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j < 6; ++j) covariance(i, j) += variance * direction[i] * direction[j];
  }
}

/// The covariance of a step along other axes.
inline Matrix6 turned_covariance(const Pose3::Quaternion& R_new_old, const Matrix6& covariance) {
  return congruent<6>(Pose3(R_new_old, Vector3::Zero()).adjoint(), covariance);
}

/// Finite, with no negative variance in any direction, and within what a double can resolve. An axis whose
/// variance is not finite was not measured.
inline Matrix6 sound_covariance(const Matrix6& given) {
  using C = StepCovarianceConstants;
  const auto stated = [&](int i, int j) { return std::abs(given(i, j)) < C::most_variance; };
  Matrix6 covariance;
  double widest = 0;
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j < i; ++j) {
      const bool known = stated(i, i) && stated(j, j) && stated(i, j) && stated(j, i);
      covariance(i, j) = covariance(j, i) = known ? (given(i, j) + given(j, i)) / 2 : 0;
    }
    covariance(i, i) = stated(i, i) ? given(i, i) : C::most_variance;
    widest = std::max(widest, covariance(i, i));
  }
  if (widest <= unknown_variance && SymmetricFactor<6>(covariance).positive()) return covariance;

  // A negative variance comes from rounding, which leaves that direction unsure by as much.
  const auto [values, vectors] = eigen_pairs<6>(covariance);
  Vector6 variances;
  for (int k = 0; k < 6; ++k) {
    variances[k] = std::abs(values[k]);
    for (int i = 0; i < 6; ++i)
      variances[k] += C::rounding * covariance(i, i) * vectors(i, k) * vectors(i, k);
  }
  const double most = std::max(unknown_variance, C::widest_ratio * variances.minCoeff());
  covariance.setZero();
  for (int k = 0; k < 6; ++k) add_spread(covariance, vectors.col(k), std::min(variances[k], most));
  return covariance;
}

/// A sound covariance, as its measured part and the directions that were not measured.
class UnmeasuredSplit {
 public:
  explicit UnmeasuredSplit(const Matrix6& covariance) {
    using C = StepCovarianceConstants;
    const auto [values, vectors] = eigen_pairs<6>(covariance);
    bool open = false;
    for (int k = 0; k < 6; ++k) {
      open = open || (k > 0 && values[k] > std::max(C::unmeasured, C::unmeasured_gap * values[k - 1]));
      add_spread(open ? unmeasured_ : measured_, vectors.col(k), std::abs(values[k]));
      if (open) add_spread(projector_, vectors.col(k), 1);
    }
  }

  /// Onto the directions that were not measured.
  [[nodiscard]] const Matrix6& projector() const { return projector_; }

  /// Moves the nearest of those onto `shared`. The measured ones take up what a prediction errs between them.
  void turn_onto(const Vector6& shared) {
    const Vector6 own = product<6, 6, 1>(projector_, shared).normalized();
    const Vector6 shift = shared - own;
    Matrix6 turn = Matrix6::Identity();
    for (int column = 0; column < 6; ++column) turn.col(column) += own[column] * shift;
    unmeasured_ = congruent<6>(turn, unmeasured_);
    add_spread(measured_, shift, StepCovarianceConstants::predicted_variance);
  }

  [[nodiscard]] Matrix6 covariance() const { return measured_ + unmeasured_; }

 private:
  Matrix6 measured_ = Matrix6::Zero();
  Matrix6 unmeasured_ = Matrix6::Zero();
  Matrix6 projector_ = Matrix6::Zero();
};

/// Two matches in one tunnel find its direction a little differently. Taken at their word, their mean would
/// find the way along it where the two lines cross, and their sum would be unsure across it. So both get the
/// same direction.
inline void share_unmeasured(Matrix6& a, Matrix6& b) {
  using C = StepCovarianceConstants;
  if (std::min(a.trace(), b.trace()) < C::unmeasured) return;
  UnmeasuredSplit of_a(a);
  UnmeasuredSplit of_b(b);
  // Halfway between two directions, the value is 1 plus their cosine.
  const auto [values, vectors] = eigen_pairs<6>(of_a.projector() + of_b.projector());
  for (int k = 5; k >= 0 && values[k] > 1 + C::same_cosine; --k) {
    of_a.turn_onto(vectors.col(k));
    of_b.turn_onto(vectors.col(k));
    a = of_a.covariance();
    b = of_b.covariance();
  }
}

}  // namespace wayscan::detail
