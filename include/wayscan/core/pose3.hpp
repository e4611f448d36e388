#pragma once

#include <Eigen/Geometry>
#include <cmath>

#include "wayscan/core/error.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan {

/// The matrix of the cross product: skew(a) * b = a x b.
template <class Scalar>
Matrix<3, 3, Scalar> skew(const Eigen::Matrix<Scalar, 3, 1>& a) {
  return (Matrix<3, 3, Scalar>() << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0).finished();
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

  static BasicPose3 from_translation(const Translation& shift) { return {Quaternion::Identity(), shift}; }

  /// Rotates by roll about x, then pitch about y, then yaw about z (all fixed axes), then translates.
  static BasicPose3 from_euler(Scalar roll, Scalar pitch, Scalar yaw,
                               const Translation& translation = Translation::Zero()) {
    return {turn({0, 0, yaw}) * turn({0, pitch, 0}) * turn({roll, 0, 0}), translation};
  }

  /// From [R t], 3x4 or 4x4. Rounding in R is repaired; a matrix that is no rotation is refused.
  template <class Derived>
  static BasicPose3 from_matrix(const Eigen::MatrixBase<Derived>& matrix) {
    Rotation r = matrix.template topLeftCorner<3, 3>();
    const Rotation excess = r.transpose() * r - Rotation::Identity();
    detail::require(matrix.allFinite() && excess.norm() < Scalar(0.03) && r.determinant() > 0,
                    "the matrix is not a rotation and a translation");
    r -= r * excess / 2;  // one Newton step toward the nearest rotation
    return {Quaternion(r), matrix.template block<3, 1>(0, 3)};
  }

  /// The pose reached by moving at a constant twist for unit time.
  static BasicPose3 exp(const Tangent& twist) {
    const Translation omega = twist.template tail<3>();
    return {turn(omega), left_jacobian(omega) * twist.template head<3>()};
  }

  [[nodiscard]] Tangent log() const {
    const Scalar sine = rotation_.vec().norm();
    const Scalar gain = sine < Scalar(1e-10) ? 2 : angle() / sine;
    const Translation omega = std::copysign(gain, rotation_.w()) * rotation_.vec();
    return (Tangent() << left_jacobian(omega).inverse() * translation_, omega).finished();
  }

  [[nodiscard]] BasicPose3 inverse() const {
    const Quaternion back = rotation_.conjugate();
    return {back, -(back * translation_)};
  }

  /// Moves a tangent across the pose: T * exp(d) = exp(T.adjoint() * d) * T.
  [[nodiscard]] Matrix<6, 6, Scalar> adjoint() const {
    const Rotation r = rotation();
    return (Matrix<6, 6, Scalar>() << r, skew(translation_) * r, Rotation::Zero(), r).finished();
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

 private:
  static Quaternion turn(const Translation& omega) {
    const Scalar theta = omega.norm();
    const Scalar gain = theta < Scalar(1e-8) ? Scalar(0.5) : std::sin(theta / 2) / theta;
    return {std::cos(theta / 2), gain * omega.x(), gain * omega.y(), gain * omega.z()};
  }

  static Rotation left_jacobian(const Translation& omega) {
    const Scalar theta = omega.norm();
    const Scalar square = theta * theta;
    const bool small = theta < Scalar(5e-3);  // the closed forms cancel below this
    const Scalar a = small ? (12 - square) / 24 : 2 * std::pow(std::sin(theta / 2), Scalar(2)) / square;
    const Scalar b = small ? (20 - square) / 120 : (theta - std::sin(theta)) / (square * theta);
    const Rotation w = skew(omega);
    return Rotation::Identity() + a * w + b * w * w;
  }

  Quaternion rotation_ = Quaternion::Identity();
  Translation translation_ = Translation::Zero();
};

using Pose3 = BasicPose3<double>;

}  // namespace wayscan
