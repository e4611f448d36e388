// What a step says about the rig's errors. The rows of a pair show how its two lenses differ, even at rest.
// Moving shows the rest, as the flow of near and far points then disagrees with their disparities.
#pragma once

#include "wayscan/stereo/detail/motion.hpp"
#include "wayscan/stereo/detail/rig_correction.hpp"

namespace wayscan::detail {

/// Normal equations for the motion and the correction's terms together.
class RigEquations {
 public:
  void add(const CircularMatch& match, const Reprojection& motion, const RigCorrection& correction) {
    const MatchError error(match, motion);
    const double square = error.square();
    if (!std::isfinite(square)) return;
    const double gap_square = match.row_information * match.row_gap * match.row_gap;
    Matrix<4> weight = Matrix<4>::Zero();
    weight.topLeftCorner<3, 3>() = GemanMcClure::weight(square / kernel_square) * error.information;
    // A gentler kernel, as all of a bent rig's rows are far off at first.
    weight(3, 3) = Cauchy::weight(gap_square / kernel_square) * match.row_information;
    accumulate(linearize(error, match.row_gap, motion, correction), weight);
    ++matches_;
  }

  /// With the motion eliminated.
  [[nodiscard]] RigCorrection::Evidence evidence() const {
    Matrix<size> reduced = normal_;
    for (int pivot = 0; pivot < first_term; ++pivot) {
      for (int column = pivot + 1; column < last; ++column) {
        const double gain = reduced(column, pivot) / (reduced(pivot, pivot) + CameraMotionConstants::damping);
        for (int row = column; row < size; ++row) reduced(row, column) -= gain * reduced(row, pivot);
      }
    }
    RigCorrection::Evidence result{.matches = matches_};
    for (int i = 0; i < terms; ++i) {
      result.gradient[i] = reduced(last, first_term + i);
      for (int j = i; j < terms; ++j)
        result.information(i, j) = result.information(j, i) = reduced(first_term + j, first_term + i);
    }
    return result;
  }

 private:
  static constexpr int terms = RigCorrection::terms;
  static constexpr int first_term = Vector6::SizeAtCompileTime;
  static constexpr int last = first_term + terms;
  static constexpr int size = last + 1;
  static constexpr double kernel_square = CameraMotionConstants::kernel_square;

  /// A column for each error of a match: the later sighting's three, and its row gap. In it are the
  /// derivatives by the motion and by the terms, and last the error.
  using Errors = Matrix<size, 4>;

  static Errors linearize(const MatchError& error, double row_gap, const Reprojection& motion,
                          const RigCorrection& correction) {
    // At the fitted sightings. At the measured ones, a smaller image would seem better, as its noise is too.
    const RigCorrection::Basis before = correction.basis(error.point);
    const RigCorrection::Basis after = correction.basis(motion(error.point));
    const Matrix3 carry = motion.by_sighting(error.point);
    Errors errors;
    const auto set = [&](int row, const Vector3& sighting, double gap) {
      errors.row(row) << sighting.x(), sighting.y(), sighting.z(), gap;
    };
    for (int i = 0; i < first_term; ++i) set(i, error.jacobian.col(i), 0);
    for (int i = 0; i < terms; ++i)
      set(first_term + i, carry * Vector3(before.col(i).head<3>()) - after.col(i).head<3>(), -after(3, i));
    set(last, error.residual, row_gap);
    return errors;
  }

  void accumulate(const Errors& errors, const Matrix<4>& weight) {
    for (int column = 0; column < last; ++column) {
      const Vector<4> pull = weight * Vector<4>(errors.row(column));
      for (int row = column; row < size; ++row) {
        normal_(row, column) += pull[0] * errors(row, 0) + pull[1] * errors(row, 1) +
                                pull[2] * errors(row, 2) + pull[3] * errors(row, 3);
      }
    }
  }

  Matrix<size> normal_ = Matrix<size>::Zero();  // its lower triangle; the gradient is the last row
  double matches_ = 0;
};

/// What corrected matches and their best motion say about the correction.
inline RigCorrection::Evidence rig_evidence(std::span<const CircularMatch> matches,
                                            const Reprojection& motion, const RigCorrection& correction) {
  RigEquations equations;
  for (const CircularMatch& match : matches) equations.add(match, motion, correction);
  return equations.evidence();
}

}  // namespace wayscan::detail
