#pragma once

#include <span>

#include "wayscan/core/pose3.hpp"

namespace wayscan::detail {

/// The rotation R that maximizes the sum of to' * R * from, given the sum of to * from' (Kabsch).
inline Pose3::Quaternion best_rotation(const Matrix3& products) {
  const Eigen::JacobiSVD<Matrix3> svd(products, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Vector3 signs(1, 1, svd.matrixU().determinant() * svd.matrixV().determinant());  // no reflection
  return Pose3::Quaternion(Matrix3(svd.matrixU() * signs.asDiagonal() * svd.matrixV().transpose()));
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
