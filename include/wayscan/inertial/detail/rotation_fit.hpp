// Least squares for a rotation Q in "seen = frame * Q * felt + constant". The cost is a quadratic form in the
// nine entries of Q, so a trial costs the same for any number of pairs.
#pragma once

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/inertial/detail/integration.hpp"

namespace wayscan::detail {

/// Weighted sums of pairs that share one constant.
struct VectorPairs {
  Matrix<10> squares = Matrix<10>::Zero();  ///< of the residual's rows, over Q's entries and 1
  Matrix<3, 10> sum = Matrix<3, 10>::Zero();
  double weight = 0;
  int count = 0;

  void add(const Vector3& seen, const Matrix3& frame, const Vector3& felt, double pair_weight) {
    Matrix<3, 10> rows;
    rows << felt.x() * frame, felt.y() * frame, felt.z() * frame, -seen;
    squares += pair_weight * product<10, 3, 10>(transposed<3, 10>(rows), rows);
    sum += pair_weight * rows;
    weight += pair_weight;
    ++count;
  }
};

class RotationFit {
 public:
  /// The pairs' constant is zero to within `constant_sigma`, and is eliminated.
  void add(const VectorPairs& pairs, double constant_sigma) {
    if (pairs.count == 0) return;
    form_ += pairs.squares - product<10, 3, 10>(transposed<3, 10>(pairs.sum), pairs.sum) /
                                 (pairs.weight + 1 / (constant_sigma * constant_sigma));
    rows_ += 3 * pairs.count;
  }

  [[nodiscard]] double rows() const { return rows_; }

  /// The sum of the squared residuals.
  [[nodiscard]] double cost(const Pose3::Quaternion& rotation) const {
    const Vector<10> entries = entries_of(rotation.toRotationMatrix(), 1);
    return entries.dot(product<10, 10, 1>(form_, entries));
  }

  /// Descends from `assumed`, and from the best of the 24 ways to lay axes on axes. What the pairs leave open
  /// stays as assumed if it can.
  [[nodiscard]] Pose3::Quaternion best(const Pose3::Quaternion& assumed) const {
    Pose3::Quaternion square = assumed;
    for (int n = 0; n < 4 * 4 * 4; ++n) {
      const auto quarters = [&](int digit) { return static_cast<double>((n >> (2 * digit)) & 3) * pi / 2; };
      const Pose3::Quaternion trial = Pose3::from_euler(quarters(0), quarters(1), quarters(2)).quaternion();
      if (cost(trial) < cost(square) - tie) square = trial;
    }
    const Pose3::Quaternion near = descend(assumed);
    const Pose3::Quaternion far = descend(square);
    return cost(far) < cost(near) - tie ? far : near;
  }

  /// rad, about the least known axis. The cost's true curvature shows it, where Gauss-Newton's would take
  /// the noise in `felt` for information.
  [[nodiscard]] double sigma(const Pose3::Quaternion& rotation) const {
    const Slope slope = slope_at(rotation);
    const double least = eigen_pairs<3>(slope.hessian + slope.bending).values[0];
    return least > 0 ? 1 / std::sqrt(least) : pi;
  }

 private:
  static constexpr double tie = 2;       // of the cost, which noise alone may win
  static constexpr int iterations = 12;  // from up to 60 degrees away
  static constexpr double damping = 20;  // 1/rad^2, which holds back what the pairs hardly see

  struct Slope {
    Vector3 gradient;
    Matrix3 hessian;
    Matrix3 bending;  ///< the part of the Hessian that Gauss-Newton leaves out
  };

  static Vector<10> entries_of(const Matrix3& matrix, double last) {
    Vector<10> entries;
    std::copy_n(matrix.data(), 9, entries.data());
    entries[9] = last;
    return entries;
  }

  [[nodiscard]] Slope slope_at(const Pose3::Quaternion& rotation) const {
    const Matrix3 matrix = rotation.toRotationMatrix();
    Matrix<10, 3> turns;
    for (int axis = 0; axis < 3; ++axis)
      turns.col(axis) = entries_of(skew(Vector3(Vector3::Unit(axis))) * matrix, 0);
    const Vector<10> pull = product<10, 10, 1>(form_, entries_of(matrix, 1));
    const Matrix<3, 10> rows = transposed<10, 3>(turns);
    const Matrix3 moment = Matrix3(pull.data()) * transposed<3, 3>(matrix);
    return {product<3, 10, 1>(rows, pull), product<3, 10, 3>(rows, product<10, 10, 3>(form_, turns)),
            (moment + transposed<3, 3>(moment)) / 2 - moment.trace() * Matrix3::Identity()};
  }

  [[nodiscard]] Pose3::Quaternion descend(Pose3::Quaternion rotation) const {
    for (int i = 0; i < iterations; ++i) {
      const Slope slope = slope_at(rotation);
      const SymmetricFactor<3> hessian(slope.hessian + damping * Matrix3::Identity());
      rotation = (rotation_by(-hessian.solve(slope.gradient)) * rotation).normalized();
    }
    return rotation;
  }

  Matrix<10> form_ = Matrix<10>::Zero();
  double rows_ = 0;
};

}  // namespace wayscan::detail
