// Conventions of the whole library:
//  - Metres, seconds, radians. Sensor frame: x forward, y left, z up.
//  - T_a_b takes points from frame b to frame a.
//  - A tangent vector is (translation, rotation): (x, y, yaw) in 2D, (x, y, z, rx, ry, rz) in 3D.
//  - Perturbations apply on the right, T * exp(delta), so the covariance of T_a_b is in frame b.
#pragma once

#include <Eigen/Core>
#include <numbers>

namespace wayscan {

namespace detail {

/// Eigen aligns types whose size is a multiple of 16 bytes, by an amount that depends on compiler flags.
constexpr int unaligned_layout(std::size_t bytes) {
  return bytes % 16 == 0 ? Eigen::DontAlign : Eigen::AutoAlign;
}

}  // namespace detail

/// A fixed-size Eigen matrix whose layout is the same under any compiler flags.
template <int Rows, int Cols = Rows, class Scalar = double>
using Matrix = Eigen::Matrix<Scalar, Rows, Cols, detail::unaligned_layout(sizeof(Scalar) * Rows * Cols)>;

template <int Size, class Scalar = double>
using Vector = Matrix<Size, 1, Scalar>;

using Vector2 = Vector<2>;
using Vector3 = Vector<3>;
using Vector6 = Vector<6>;
using Matrix3 = Matrix<3>;
using Matrix6 = Matrix<6>;

/// A measured point: float, near the origin of its cloud.
template <int Dim>
using Point = Vector<Dim, float>;
using Point2 = Point<2>;
using Point3 = Point<3>;

/// Degrees of freedom of a rigid motion in 2D or 3D.
template <int Dim>
inline constexpr int pose_dof = Dim == 2 ? 3 : 6;

inline constexpr double pi = std::numbers::pi;

constexpr double radians(double degrees) { return degrees * pi / 180; }
constexpr double degrees(double radians) { return radians * 180 / pi; }

}  // namespace wayscan
