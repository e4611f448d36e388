#pragma once

#include <Eigen/Geometry>
#include <cmath>

#include "wayscan/core/error.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan {

/// The matrix of the cross product: skew(a) * b = a x b.
template <class Scalar>
Matrix<3, 3, Scalar> skew(const Eigen::Matrix<Scalar, 3, 1>& a) {
  return Matrix<3, 3, Scalar>{{0, -a.z(), a.y()}, {a.z(), 0, -a.x()}, {-a.y(), a.x(), 0}};
}

/// A rigid motion of space, SE(3). The default is the identity. See types.hpp for conventions.
/// The rotation is renormalized by every operation, so long chains stay rigid.
template <class Scalar>
class BasicPose3 {
 public:
  static constexpr int dim = 3;
  using Translation = Vector<3, Scalar>;
  using Rotation = Matrix<3, 3, Scalar>;
  using Quaternion = Eigen::Quaternion<Scalar, Eigen::DontAlign>;
  using Tangent = Vector<6, Scalar>;

  BasicPose3() = default;
  BasicPose3(const Quaternion& rotation, const Translation& translation)
      : rotation_(rotation.normalized()), translation_(translation) {}

  /// From an Eigen::Isometry3d or 3f, or another transform that is rigid. See `from_matrix`.
  template <class Other, int Mode, int Options>
  BasicPose3(const Eigen::Transform<Other, 3, Mode, Options>& transform)
      : BasicPose3(from_matrix(transform.matrix().template cast<Scalar>().eval())) {}

  static BasicPose3 from_translation(const Translation& shift) { return {Quaternion::Identity(), shift}; }

  /// Rotates by roll about x, then pitch about y, then yaw about z (all fixed axes), then translates.
  static BasicPose3 from_euler(Scalar roll, Scalar pitch, Scalar yaw,
                               const Translation& translation = Translation::Zero()) {
    return {turn({0, 0, yaw}) * turn({0, pitch, 0}) * turn({roll, 0, 0}), translation};
  }

  /// From [R t], 3x4 or 4x4. Rounding in R is repaired; a matrix that is no rotation is refused.
  template <class Derived>
  static BasicPose3 from_matrix(const Eigen::MatrixBase<Derived>& matrix) {
    constexpr auto most_excess = Scalar(0.03);  // as from rounding to two digits
    Rotation r = matrix.template topLeftCorner<3, 3>();
    const Rotation excess = r.transpose() * r - Rotation::Identity();
    detail::require(matrix.allFinite() && excess.norm() < most_excess && r.determinant() > 0,
                    "the matrix is not a rotation and a translation");
    r -= r * excess / 2;  // one Newton step toward the nearest rotation
    return {Quaternion(r), matrix.template block<3, 1>(0, 3)};
  }

  /// The pose reached by moving at a constant twist for unit time.
  static BasicPose3 exp(const Tangent& twist) {
    const Translation omega(twist[3], twist[4], twist[5]);
    const Scalar theta = omega.norm();
    const Scalar square = theta * theta;
    const bool small = theta < series_limit;
    const Scalar a = small ? (12 - square) / 24 : 2 * std::pow(std::sin(theta / 2), Scalar(2)) / square;
    const Scalar b = small ? (20 - square) / 120 : (theta - std::sin(theta)) / (square * theta);
    return {turn(omega), bent({twist[0], twist[1], twist[2]}, omega, a, b)};
  }

  [[nodiscard]] Tangent log() const {
    const Scalar sine = rotation_.vec().norm();
    const Scalar theta = angle();
    const Scalar gain = sine < no_turn ? 2 : theta / sine;
    const Translation omega = std::copysign(gain, rotation_.w()) * rotation_.vec();
    const Scalar b = theta < series_limit ? (60 + theta * theta) / 720
                                          : (1 - gain * std::abs(rotation_.w()) / 2) / (theta * theta);
    const Translation arc = bent(translation_, omega, Scalar(-0.5), b);
    return {arc.x(), arc.y(), arc.z(), omega.x(), omega.y(), omega.z()};
  }

  [[nodiscard]] BasicPose3 inverse() const {
    const Quaternion back = rotation_.conjugate();
    return {back, -(back * translation_)};
  }

  /// Moves a tangent across the pose: T * exp(d) = exp(T.adjoint() * d) * T.
  [[nodiscard]] Matrix<6, 6, Scalar> adjoint() const {
    const Rotation r = rotation();
    Matrix<6, 6, Scalar> result = Matrix<6, 6, Scalar>::Zero();
    for (int column = 0; column < 3; ++column) {
      const Translation lever = translation_.cross(Translation(&r(0, column)));
      for (int row = 0; row < 3; ++row) {
        result(row, column) = result(3 + row, 3 + column) = r(row, column);
        result(row, 3 + column) = lever[row];
      }
    }
    return result;
  }

  BasicPose3 operator*(const BasicPose3& other) const {
    return {rotation_ * other.rotation_, *this * other.translation_};
  }
  Translation operator*(const Translation& point) const { return rotation_ * point + translation_; }

  [[nodiscard]] const Translation& translation() const { return translation_; }
  [[nodiscard]] const Quaternion& quaternion() const { return rotation_; }
  [[nodiscard]] Rotation rotation() const { return rotation_.toRotationMatrix(); }

  /// The size of the rotation, in [0, pi].
  [[nodiscard]] Scalar angle() const {
    return 2 * std::atan2(rotation_.vec().norm(), std::abs(rotation_.w()));
  }

  /// The heading of the x axis, seen from above.
  [[nodiscard]] Scalar yaw() const {
    const Translation forward = rotation_ * Translation::UnitX();
    return std::atan2(forward.y(), forward.x());
  }

  [[nodiscard]] Matrix<4, 4, Scalar> matrix() const {
    return (Matrix<4, 4, Scalar>() << rotation(), translation_, 0, 0, 0, 1).finished();
  }

  [[nodiscard]] Eigen::Transform<Scalar, 3, Eigen::Isometry> isometry() const {
    Eigen::Transform<Scalar, 3, Eigen::Isometry> result;  // its last row is set
    const Rotation r = rotation();
    for (int row = 0; row < 3; ++row) {
      for (int column = 0; column < 3; ++column) result(row, column) = r(row, column);
      result(row, 3) = translation_[row];
    }
    return result;
  }

  template <class Other>
  [[nodiscard]] BasicPose3<Other> cast() const {
    return {rotation_.template cast<Other>(), translation_.template cast<Other>()};
  }

 private:
  static constexpr Scalar no_turn = Scalar(1e-10);  // rad; below it, an axis cannot be divided out
  // rad; the closed forms cancel below it, and two terms of their series are exact to rounding
  static constexpr Scalar series_limit = sizeof(Scalar) < sizeof(double) ? Scalar(0.05) : Scalar(5e-3);

  static Quaternion turn(const Translation& omega) {
    const Scalar theta = omega.norm();
    const Scalar gain = theta < no_turn ? Scalar(0.5) : std::sin(theta / 2) / theta;
    return {std::cos(theta / 2), gain * omega.x(), gain * omega.y(), gain * omega.z()};
  }

  /// The left Jacobian of a rotation, and its inverse, both have this form.
  static Translation bent(const Translation& v, const Translation& omega, Scalar a, Scalar b) {
    const Translation across = omega.cross(v);
    return v + a * across + b * omega.cross(across);
  }

  Quaternion rotation_ = Quaternion::Identity();
  Translation translation_ = Translation::Zero();
};

using Pose3 = BasicPose3<double>;
using Pose3f = BasicPose3<float>;

}  // namespace wayscan
