#pragma once

#include "wayscan/core/pose.hpp"

namespace wayscan::detail {

/// sum += weight * v * v', for the first `Size` values at `v`.
template <int Size>
void add_outer(Matrix<Size>& sum, const double* v, double weight) {
  const Vector<Size> vector(v);
  for (int column = 0; column < Size; ++column) sum.col(column) += (weight * v[column]) * vector;
}

/// Weighted sums over the pairs of one Gauss-Newton step, in the source's frame.
template <int Dim>
struct NormalEquations {
  Matrix<pose_dof<Dim>> hessian = Matrix<pose_dof<Dim>>::Zero();
  Vector<pose_dof<Dim>> gradient = Vector<pose_dof<Dim>>::Zero();
  Matrix<Dim + 1> moments = Matrix<Dim + 1>::Zero();  ///< of the source points, as (point, 1)
  double square_error = 0;                            ///< m^2
  std::size_t pairs = 0;

  [[nodiscard]] double weight() const { return moments(Dim, Dim); }

  NormalEquations& operator+=(const NormalEquations& other) {
    hessian += other.hessian;
    gradient += other.gradient;
    moments += other.moments;
    square_error += other.square_error;
    pairs += other.pairs;
    return *this;
  }

  /// M such that delta' M delta is the weighted sum of the squared motions of the points.
  [[nodiscard]] Matrix<pose_dof<Dim>> motion_metric() const {
    Matrix<pose_dof<Dim>> metric = Matrix<pose_dof<Dim>>::Zero();
    for (int axis = 0; axis < Dim; ++axis) metric(axis, axis) = weight();
    // A turn takes the axis a toward the axis b. In the plane there is only that about z.
    for (int turn = Dim; turn < pose_dof<Dim>; ++turn) {
      const int a = (turn + 1) % 3;
      const int b = (turn + 2) % 3;
      metric(turn, turn) = moments(a, a) + moments(b, b);
      metric(turn, a) = metric(a, turn) = -moments(b, Dim);
      metric(turn, b) = metric(b, turn) = moments(a, Dim);
      if constexpr (Dim == 3) metric(Dim + a, Dim + b) = metric(Dim + b, Dim + a) = -moments(a, b);
    }
    return metric;
  }
};

/// Sums over the pairs at the final pose, from which its Fit follows.
template <int Dim>
struct Evidence {
  Matrix<Dim> paired = Matrix<Dim>::Zero();  ///< information on translation, from all pairs
  Matrix<Dim> inlier = Matrix<Dim>::Zero();  ///< ...and from the inliers
  std::size_t partners = 0;
  std::size_t inliers = 0;
  double inlier_square_error = 0;  ///< m^2

  /// A pair that is not `counted` only adds its information.
  void add(const Matrix<Dim>& information, double square_error, double inlier_distance, bool counted = true) {
    paired += information;
    if (square_error >= inlier_distance * inlier_distance) return;
    inlier += information;
    if (!counted) return;
    inlier_square_error += square_error;
    ++inliers;
  }
};

}  // namespace wayscan::detail
