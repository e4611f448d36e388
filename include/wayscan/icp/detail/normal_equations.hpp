#pragma once

#include "wayscan/core/pose.hpp"

namespace wayscan::detail {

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
    const Vector<Dim> mean = moments.template topRightCorner<Dim, 1>() / weight();
    const Matrix<Dim> scatter =
        moments.template topLeftCorner<Dim, Dim>() - weight() * mean * mean.transpose();
    const auto at_mean = point_jacobian<Dim>(mean);
    Matrix<pose_dof<Dim>> metric = weight() * at_mean.transpose() * at_mean;
    if constexpr (Dim == 2) {
      metric(2, 2) += scatter.trace();
    } else {
      metric.template bottomRightCorner<3, 3>() += scatter.trace() * Matrix3::Identity() - scatter;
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
