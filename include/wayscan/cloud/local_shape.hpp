#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <concepts>

#include "wayscan/core/types.hpp"

namespace wayscan {

/// The principal axes of a set of points.
template <int Dim>
struct LocalShape {
  Vector<Dim> mean = Vector<Dim>::Zero();
  Matrix<Dim> axes = Matrix<Dim>::Identity();  ///< unit columns, the thinnest direction first
  Vector<Dim> spread = Vector<Dim>::Zero();    ///< m, the standard deviation along each axis

  [[nodiscard]] Vector<Dim> normal() const { return axes.col(0); }
  [[nodiscard]] Vector<Dim> direction() const { return axes.col(Dim - 1); }

  /// How well the normal is defined: 1 for a flat disc (a straight line in 2D), 0 for a blob.
  [[nodiscard]] double planarity() const { return share(spread[1] - spread[0]); }
  /// How well the direction is defined: 1 for a straight line.
  [[nodiscard]] double linearity() const { return share(spread[Dim - 1] - spread[Dim - 2]); }

 private:
  [[nodiscard]] double share(double length) const { return length > 0 ? length / spread[Dim - 1] : 0; }
};

/// Accumulates points into a LocalShape.
template <int Dim>
class ShapeFitter {
 public:
  void add(const Point<Dim>& point) { add(Vector<Dim>(point.template cast<double>())); }

  void add(const std::same_as<Vector<Dim>> auto& point) {
    if (count_++ == 0) first_ = point;
    const Vector<Dim> offset = point - first_;
    sum_ += offset;
    for (int i = 0; i < Dim; ++i) {
      for (int j = 0; j <= i; ++j) squares_(i, j) += offset[i] * offset[j];
    }
  }

  [[nodiscard]] std::size_t count() const { return count_; }

  [[nodiscard]] LocalShape<Dim> fit() const {
    if (count_ == 0) return {};
    const auto count = static_cast<double>(count_);
    const Vector<Dim> mean = sum_ / count;
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix<double, Dim, Dim>> solver;
    Eigen::Matrix<double, Dim, Dim> covariance;
    for (int i = 0; i < Dim; ++i) {
      for (int j = 0; j <= i; ++j)
        covariance(i, j) = covariance(j, i) = squares_(i, j) / count - mean[i] * mean[j];
    }
    solver.computeDirect(covariance);
    LocalShape<Dim> shape{first_ + mean, solver.eigenvectors()};
    for (int i = 0; i < Dim; ++i) shape.spread[i] = std::sqrt(std::max(solver.eigenvalues()[i], 0.0));
    return shape;
  }

 private:
  std::size_t count_ = 0;
  Vector<Dim> first_ = Vector<Dim>::Zero();  // sums are taken from here, so they don't cancel far out
  Vector<Dim> sum_ = Vector<Dim>::Zero();
  Matrix<Dim> squares_ = Matrix<Dim>::Zero();  // the lower triangle
};

}  // namespace wayscan
