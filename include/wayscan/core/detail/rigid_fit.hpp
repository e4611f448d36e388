#pragma once

#include <span>

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan::detail {

/// The rotation R that maximizes the sum of to' * R * from, given the sum of to * from'. That is also the
/// rotation nearest to this matrix. The sum is a quadratic form in R's quaternion (Horn).
inline Pose3::Quaternion best_rotation(const Matrix3& products) {
  const double trace = products(0, 0) + products(1, 1) + products(2, 2);
  Matrix<4> form;  // over x, y, z and w
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) form(i, j) = products(i, j) + products(j, i) - (i == j ? trace : 0);
    form(i, 3) = form(3, i) = products((i + 2) % 3, (i + 1) % 3) - products((i + 1) % 3, (i + 2) % 3);
  }
  form(3, 3) = trace;
  const Matrix<4> vectors = eigen_pairs<4>(form).vectors;
  return {vectors(3, 3), vectors(0, 3), vectors(1, 3), vectors(2, 3)};
}

/// The T_to_from that brings equally many points closest together, by least squares.
inline Pose3 fit_rigid(std::span<const Vector3> from, std::span<const Vector3> to) {
  const auto centroid = [](std::span<const Vector3> points) {
    Vector3 sum = Vector3::Zero();
    for (const Vector3& point : points) sum += point;
    return Vector3(sum / static_cast<double>(points.size()));
  };
  const Vector3 from_centre = centroid(from);
  const Vector3 to_centre = centroid(to);
  Matrix3 products = Matrix3::Zero();
  for (std::size_t i = 0; i < from.size(); ++i)
    products += (to[i] - to_centre) * (from[i] - from_centre).transpose();
  const Pose3::Quaternion rotation = best_rotation(products);
  return {rotation, to_centre - rotation * from_centre};
}

}  // namespace wayscan::detail
