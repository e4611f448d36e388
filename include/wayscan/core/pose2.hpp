#pragma once

#include <Eigen/Geometry>
#include <cmath>

#include "wayscan/core/error.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan {

/// The same direction, in [-pi, pi].
template <class Scalar>
Scalar wrap_angle(Scalar angle) {
  return std::remainder(angle, static_cast<Scalar>(2 * pi));
}

/// A rigid motion of the plane, SE(2). The default is the identity. See types.hpp for conventions.
template <class Scalar>
class BasicPose2 {
 public:
  static constexpr int dim = 2;
  using Translation = Vector<2, Scalar>;
  using Rotation = Matrix<2, 2, Scalar>;
  using Tangent = Vector<3, Scalar>;

  BasicPose2() = default;
  BasicPose2(Scalar x, Scalar y, Scalar yaw) : translation_(x, y), yaw_(wrap_angle(yaw)) {}

  /// From an Eigen::Isometry2d or 2f, or another transform that is rigid. Any other is refused.
  template <class Other, int Mode, int Options>
  BasicPose2(const Eigen::Transform<Other, 2, Mode, Options>& transform)
      : BasicPose2(static_cast<Scalar>(transform(0, 2)), static_cast<Scalar>(transform(1, 2)),
                   static_cast<Scalar>(
                       std::atan2(transform(1, 0) - transform(0, 1), transform(0, 0) + transform(1, 1)))) {
    constexpr auto most_excess = Scalar(0.015);  // as from rounding to two digits
    detail::require(translation_.allFinite() &&
                        (transform.linear().template cast<Scalar>() - rotation()).norm() < most_excess,
                    "the transform is not a rotation and a translation");
  }

  static BasicPose2 from_translation(const Translation& shift) { return {shift.x(), shift.y(), 0}; }

  /// The pose reached by moving at a constant twist for unit time.
  static BasicPose2 exp(const Tangent& twist) {
    const Translation chord = chord_ratio(twist.z()) * (turn(twist.z() / 2) * twist.template head<2>());
    return {chord.x(), chord.y(), twist.z()};
  }

  [[nodiscard]] Tangent log() const {
    const Translation arc = turn(-yaw_ / 2) * translation_ / chord_ratio(yaw_);
    return {arc.x(), arc.y(), yaw_};
  }

  [[nodiscard]] BasicPose2 inverse() const {
    const Translation back = -(turn(-yaw_) * translation_);
    return {back.x(), back.y(), -yaw_};
  }

  /// Moves a tangent across the pose: T * exp(d) = exp(T.adjoint() * d) * T.
  [[nodiscard]] Matrix<3, 3, Scalar> adjoint() const {
    Matrix<3, 3, Scalar> result = matrix();
    result.template topRightCorner<2, 1>() = Translation(translation_.y(), -translation_.x());
    return result;
  }

  BasicPose2 operator*(const BasicPose2& other) const {
    const Translation moved = *this * other.translation_;
    return {moved.x(), moved.y(), yaw_ + other.yaw_};
  }
  Translation operator*(const Translation& point) const { return rotation() * point + translation_; }

  [[nodiscard]] const Translation& translation() const { return translation_; }
  [[nodiscard]] Rotation rotation() const { return turn(yaw_); }
  [[nodiscard]] Scalar yaw() const { return yaw_; }
  /// The size of the rotation, in [0, pi].
  [[nodiscard]] Scalar angle() const { return std::abs(yaw_); }

  [[nodiscard]] Matrix<3, 3, Scalar> matrix() const {
    Matrix<3, 3, Scalar> result = Matrix<3, 3, Scalar>::Identity();
    result.template topLeftCorner<2, 2>() = rotation();
    result.template topRightCorner<2, 1>() = translation_;
    return result;
  }

  [[nodiscard]] Eigen::Transform<Scalar, 2, Eigen::Isometry> isometry() const {
    return Eigen::Transform<Scalar, 2, Eigen::Isometry>(matrix());
  }

  template <class Other>
  [[nodiscard]] BasicPose2<Other> cast() const {
    return {static_cast<Other>(translation_.x()), static_cast<Other>(translation_.y()),
            static_cast<Other>(yaw_)};
  }

 private:
  static constexpr Scalar no_turn = Scalar(1e-8);  // rad; below it, a chord is its arc

  static Rotation turn(Scalar angle) {
    const Scalar c = std::cos(angle);
    const Scalar s = std::sin(angle);
    return Rotation{{c, -s}, {s, c}};
  }

  /// Chord length over arc length.
  static Scalar chord_ratio(Scalar angle) {
    return std::abs(angle) < no_turn ? 1 : 2 * std::sin(angle / 2) / angle;
  }

  Translation translation_ = Translation::Zero();
  Scalar yaw_ = 0;
};

using Pose2 = BasicPose2<double>;
using Pose2f = BasicPose2<float>;

}  // namespace wayscan
