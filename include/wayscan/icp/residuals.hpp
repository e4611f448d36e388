#pragma once

#include <Eigen/LU>

#include "wayscan/cloud/local_shape.hpp"

namespace wayscan {

/// What ICP minimizes for a pair of points.
enum class Residual {
  point_to_point,
  point_to_plane,  ///< in 2D, the same as point_to_line
  plane_to_plane,  ///< generalized ICP (Segal et al.)
  point_to_line,
};

namespace detail {

/// A pair whose points differ by e costs weight * e' metric e, where e' metric e is a squared distance.
template <int Dim>
struct PairMetric {
  Matrix<Dim> metric = Matrix<Dim>::Identity();
  double weight = 1;  ///< how well the neighbourhoods have the shape that the residual assumes
};

/// Both shapes are in the same frame.
template <int Dim>
PairMetric<Dim> pair_metric(Residual residual, const LocalShape<Dim>& target, const LocalShape<Dim>& source) {
  const auto outer = [](const Vector<Dim>& v) -> Matrix<Dim> { return v * v.transpose(); };
  const Matrix<Dim> identity = Matrix<Dim>::Identity();
  switch (residual) {
    case Residual::point_to_plane:
      return {outer(target.normal()), target.planarity() * target.planarity()};
    case Residual::point_to_line:
      return {identity - outer(target.direction()), target.linearity() * target.linearity()};
    case Residual::plane_to_plane: {
      constexpr double thin = 1e-3;  // variance across a surface, relative to along it
      const Matrix<Dim> sum = 2 * identity - (1 - thin) * (outer(target.normal()) + outer(source.normal()));
      return {2 * thin * sum.inverse(), target.planarity() * source.planarity()};
    }
    case Residual::point_to_point:
      break;
  }
  return {};
}

}  // namespace detail
}  // namespace wayscan
