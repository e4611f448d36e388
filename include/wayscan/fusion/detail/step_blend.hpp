// The mean of two steps by their full covariances.
#pragma once

#include "wayscan/fusion/detail/candidates.hpp"
#include "wayscan/fusion/detail/step_covariance.hpp"

namespace wayscan::detail {

struct UncertainStep {
  Pose3 motion;
  Matrix6 covariance;  ///< a sound one
  bool lost = false;
};

/// There are six directions, in general oblique, along which the errors of both steps are independent. Along
/// each, the two count by their inverse variances. At an even balance, that is the information-weighted mean.
class StepBlend {
 public:
  StepBlend(const UncertainStep& a, const UncertainStep& b, Geodesic geodesic)
      : from_(a.motion),
        geodesic_(geodesic),
        of_a_(a.covariance),
        of_b_(turned_covariance(a.motion.quaternion().conjugate() * b.motion.quaternion(), b.covariance)) {
    if (a.lost || b.lost) {
      leave_out(a.lost, b.lost);
    } else {
      find_directions();
    }
    heading_ = product<6, 6, 1>(coordinates_, geodesic_heading(a.motion, b.motion, geodesic));
  }

  /// The translation is that of the mean at its balance, and the rotation that of the mean at its own.
  [[nodiscard]] Pose3 motion(const FusionWeight& balance) const {
    return follow_geodesic(from_, product<6, 6, 1>(parts_of_b(balance), heading_), geodesic_);
  }

  /// b's share, as a mean over the three axes of each part.
  [[nodiscard]] FusionWeight weight(const FusionWeight& balance) const {
    const Vector6 shares = product<6, 6, 6>(parts_of_b(balance), coordinates_).diagonal();
    return {std::clamp(shares.tail<3>().mean(), 0.0, 1.0), std::clamp(shares.head<3>().mean(), 0.0, 1.0)};
  }

  /// With the covariance that this balance leaves, if the two inputs err independently.
  [[nodiscard]] UncertainStep step(const FusionWeight& balance) const {
    const Matrix6 parts = parts_of_b(balance);
    const Matrix6 covariance = congruent<6>(product<6, 6, 6>(directions_ - parts, coordinates_), of_a_) +
                               congruent<6>(product<6, 6, 6>(parts, coordinates_), of_b_);
    const Pose3 fused = motion(balance);
    return {fused, turned_covariance(fused.quaternion().conjugate() * from_.quaternion(), covariance)};
  }

 private:
  /// Whatever a lost step states, it measured nothing.
  void leave_out(bool a, bool b) {
    if (a) of_a_ = unknown_variance * Matrix6::Identity();
    if (b) of_b_ = unknown_variance * Matrix6::Identity();
    shares_.setConstant(share_by_status(a, b));
  }

  void find_directions() {
    using C = StepCovarianceConstants;
    share_unmeasured(of_a_, of_b_);
    for (int i = 0; i < 6; ++i) {
      of_a_(i, i) += C::rounding * of_a_(i, i) + C::least_variance;
      of_b_(i, i) += C::rounding * of_b_(i, i) + C::least_variance;
    }
    const Matrix6 whitening = SymmetricFactor<6>(of_a_ + of_b_).whitening();
    const auto [values, vectors] = eigen_pairs<6>(congruent<6>(whitening, of_a_));
    coordinates_ = product<6, 6, 6>(transposed<6, 6>(vectors), whitening);
    directions_ = product<6, 6, 6>(inverse_of_lower(whitening), vectors);
    for (int k = 0; k < 6; ++k) {
      const bool sole = std::min(values[k], 1 - values[k]) < C::rounding;
      shares_[k] = sole ? std::round(std::clamp(values[k], 0.0, 1.0)) : values[k];
    }
  }

  static Matrix6 inverse_of_lower(const Matrix6& lower) {
    Matrix6 inverse = Matrix6::Identity();
    for (int column = 0; column < 6; ++column) {
      for (int row = column; row < 6; ++row) {
        for (int k = column; k < row; ++k) inverse(row, column) -= lower(row, k) * inverse(k, column);
        inverse(row, column) /= lower(row, row);
      }
    }
    return inverse;
  }

  /// The directions, each as far as b counts along it.
  [[nodiscard]] Matrix6 parts_of_b(const FusionWeight& balance) const {
    Matrix6 parts;
    for (int k = 0; k < 6; ++k) {
      const double share = shares_[k];
      const bool stands = std::min(share, 1 - share) < WeightingConstants::negligible_share;
      const double move = stands ? share : combine_odds(balance.translation, share);
      const double turn = stands ? share : combine_odds(balance.rotation, share);
      for (int i = 0; i < 6; ++i) parts(i, k) = (i < 3 ? move : turn) * directions_(i, k);
    }
    return parts;
  }

  Pose3 from_;  // a's step, along whose axes all else is
  Geodesic geodesic_;
  Matrix6 of_a_;
  Matrix6 of_b_;
  Matrix6 directions_ = Matrix6::Identity();   // a column for each
  Matrix6 coordinates_ = Matrix6::Identity();  // its inverse
  Vector6 shares_;                             // b's along each, at an even balance
  Vector6 heading_;                            // to b's step, along each
};

/// As StepGeodesics, for inputs with covariances.
struct StepBlends {
  Pose3 first;
  std::vector<StepBlend> steps{};

  [[nodiscard]] std::vector<double> score_candidates(
      std::span<const FusionWeight> balances, std::span<const std::size_t> marks,
      const std::function<double(std::span<const Pose3>)>& score) const {
    std::vector<double> scores;
    scores.reserve(balances.size());
    std::vector<Pose3> poses(marks.size());
    for (const FusionWeight& balance : balances) {
      Pose3 pose = first;
      for (std::size_t mark = 0, at = 0; mark < marks.size(); ++mark) {
        for (; at < marks[mark]; ++at) pose = pose * steps[at].motion(balance);
        poses[mark] = pose;
      }
      scores.push_back(score(poses));
    }
    return scores;
  }
};

}  // namespace wayscan::detail
