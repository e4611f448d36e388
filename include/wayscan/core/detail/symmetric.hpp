// Decompositions of small symmetric matrices. Eigen's are slow to compile for each size, which every user of
// the headers would pay.
#pragma once

#include <cmath>
#include <limits>
#include <utility>

#include "wayscan/core/types.hpp"

namespace wayscan::detail {

/// A = L D L', without pivoting, so A should be positive definite. Only its lower triangle is read.
template <int Size>
class SymmetricFactor {
 public:
  explicit SymmetricFactor(const Matrix<Size>& matrix) : factor_(matrix) {
    for (int pivot = 0; pivot < Size; ++pivot) {
      const double diagonal = factor_(pivot, pivot);
      positive_ = positive_ && diagonal > 0;
      // What is lost to rounding counts as not measured, and so stays zero in a solution.
      inverse_pivots_[pivot] = std::abs(diagonal) <= rounding * matrix(pivot, pivot) ? 0 : 1 / diagonal;
      for (int column = pivot + 1; column < Size; ++column) {
        const double gain = factor_(column, pivot) * inverse_pivots_[pivot];
        for (int row = column; row < Size; ++row) factor_(row, column) -= gain * factor_(row, pivot);
      }
      for (int row = pivot + 1; row < Size; ++row) factor_(row, pivot) *= inverse_pivots_[pivot];
    }
  }

  [[nodiscard]] bool positive() const { return positive_; }

  /// X such that A X = right_side.
  template <int Cols = 1>
  [[nodiscard]] Matrix<Size, Cols> solve(std::type_identity_t<Matrix<Size, Cols>> right_side) const {
    for (int column = 0; column < Cols; ++column) {
      double* const x = &right_side(0, column);
      substitute_forward(x);
      for (int row = Size - 1; row >= 0; --row) {
        x[row] *= inverse_pivots_[row];
        for (int k = row + 1; k < Size; ++k) x[row] -= factor_(k, row) * x[k];
      }
    }
    return right_side;
  }

  [[nodiscard]] Matrix<Size> inverse() const { return solve<Size>(Matrix<Size>::Identity()); }

  /// The inverse of the Cholesky factor: W A W' is the identity.
  [[nodiscard]] Matrix<Size> whitening() const {
    Matrix<Size> result = Matrix<Size>::Identity();
    for (int column = 0; column < Size; ++column) substitute_forward(&result(0, column));
    for (int row = 0; row < Size; ++row) {
      const double gain = std::sqrt(std::abs(inverse_pivots_[row]));
      for (int column = 0; column <= row; ++column) result(row, column) *= gain;
    }
    return result;
  }

 private:
  static constexpr double rounding = std::numeric_limits<double>::epsilon();

  void substitute_forward(double* x) const {
    for (int row = 1; row < Size; ++row) {
      for (int k = 0; k < row; ++k) x[row] -= factor_(row, k) * x[k];
    }
  }

  Matrix<Size> factor_;
  Vector<Size> inverse_pivots_;
  bool positive_ = true;
};

template <int Size>
struct EigenPairs {
  Vector<Size> values;   ///< ascending
  Matrix<Size> vectors;  ///< a column for each
};

/// One of Jacobi's rotations, which clears the entry (p, q).
template <int Size>
void rotate_away(Matrix<Size>& matrix, Matrix<Size>& vectors, int p, int q) {
  const double entry = matrix(p, q);
  const double gap = (matrix(q, q) - matrix(p, p)) / 2;
  const double tangent = entry / (gap + std::copysign(std::sqrt(gap * gap + entry * entry), gap));
  const double cosine = 1 / std::sqrt(1 + tangent * tangent);
  const auto turn = [cosine, sine = cosine * tangent](double& a, double& b) {
    const double turned = sine * a + cosine * b;
    a = cosine * a - sine * b;
    b = turned;
  };
  const double at_p = matrix(p, p) - tangent * entry;
  const double at_q = matrix(q, q) + tangent * entry;
  for (int k = 0; k < Size; ++k) {
    turn(vectors(k, p), vectors(k, q));
    if (k == p || k == q) continue;
    turn(matrix(k, p), matrix(k, q));
    matrix(p, k) = matrix(k, p);
    matrix(q, k) = matrix(k, q);
  }
  matrix(p, p) = at_p;
  matrix(q, q) = at_q;
  matrix(p, q) = matrix(q, p) = 0;
}

/// Of a symmetric matrix. The vectors are orthonormal.
template <int Size>
EigenPairs<Size> eigen_pairs(Matrix<Size> matrix) {
  constexpr int most_sweeps = 30;       // convergence is quadratic, and takes about 6
  constexpr double negligible = 1e-15;  // beside the two entries of the diagonal
  EigenPairs<Size> pairs{Vector<Size>::Zero(), Matrix<Size>::Identity()};
  bool turned = true;
  for (int sweep = 0; turned && sweep < most_sweeps; ++sweep) {
    turned = false;
    for (int n = 0; n < Size * Size; ++n) {
      const int p = n / Size;
      const int q = n % Size;
      if (p >= q ||
          !(std::abs(matrix(p, q)) > negligible * (std::abs(matrix(p, p)) + std::abs(matrix(q, q)))))
        continue;
      rotate_away<Size>(matrix, pairs.vectors, p, q);
      turned = true;
    }
  }
  for (int i = 0; i < Size; ++i) {
    pairs.values[i] = matrix(i, i);
    for (int j = i; j > 0 && pairs.values[j] < pairs.values[j - 1]; --j) {
      std::swap(pairs.values[j], pairs.values[j - 1]);
      for (int k = 0; k < Size; ++k) std::swap(pairs.vectors(k, j), pairs.vectors(k, j - 1));
    }
  }
  return pairs;
}

/// The product a * b by plain loops, which spare the compiler Eigen's expression templates.
template <int Rows, int Inner, int Cols>
Matrix<Rows, Cols> product(const Matrix<Rows, Inner>& a, const Matrix<Inner, Cols>& b) {
  Matrix<Rows, Cols> result;
  for (int column = 0; column < Cols; ++column) {
    for (int row = 0; row < Rows; ++row) {
      double sum = 0;
      for (int k = 0; k < Inner; ++k) sum += a(row, k) * b(k, column);
      result(row, column) = sum;
    }
  }
  return result;
}

template <int Rows, int Cols>
Matrix<Cols, Rows> transposed(const Matrix<Rows, Cols>& matrix) {
  Matrix<Cols, Rows> result;
  for (int i = 0; i < Rows; ++i) {
    for (int j = 0; j < Cols; ++j) result(j, i) = matrix(i, j);
  }
  return result;
}

/// change * symmetric * change', as when a covariance changes its frame.
template <int Size>
Matrix<Size> congruent(const Matrix<Size>& change, const Matrix<Size>& symmetric) {
  return product<Size, Size, Size>(product<Size, Size, Size>(change, symmetric),
                                   transposed<Size, Size>(change));
}

/// Solves matrix * v = value * metric * v, for a positive definite metric. Each v' * metric * v is 1.
template <int Size>
EigenPairs<Size> eigen_pairs(const Matrix<Size>& matrix, const Matrix<Size>& metric) {
  const Matrix<Size> whitening = SymmetricFactor<Size>(metric).whitening();
  EigenPairs<Size> pairs = eigen_pairs<Size>(congruent<Size>(whitening, matrix));
  pairs.vectors = product<Size, Size, Size>(transposed<Size, Size>(whitening), pairs.vectors);
  return pairs;
}

}  // namespace wayscan::detail
