// What Pose2 and Pose3 share.
#pragma once

#include <concepts>
#include <type_traits>

#include "wayscan/core/pose2.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan {

template <int Dim, class Scalar = double>
using Pose = std::conditional_t<Dim == 2, BasicPose2<Scalar>, BasicPose3<Scalar>>;

/// A group with an exponential, which is all that `interpolate` needs.
template <class T>
concept LieGroup = std::copy_constructible<T> && requires(const T& pose, const typename T::Tangent& tangent) {
  typename T::Tangent::Scalar;
  { pose* pose } -> std::convertible_to<T>;
  { pose.inverse() } -> std::convertible_to<T>;
  { pose.log() } -> std::convertible_to<typename T::Tangent>;
  { T::exp(tangent) } -> std::convertible_to<T>;
};

/// What fusion needs besides: a translation apart from the rotation, which leads the tangent.
template <class T>
concept RigidPose = LieGroup<T> && std::copyable<T> && requires(const T& pose) {
  requires T::Tangent::SizeAtCompileTime == pose_dof<T::dim>;
  { T::from_translation(pose.translation()) } -> std::convertible_to<T>;
};

/// The pose a `fraction` of the way from `from` to `to` at a constant twist. It extrapolates outside [0, 1].
template <LieGroup P>
P interpolate(const P& from, const P& to, double fraction) {
  return from * P::exp((from.inverse() * to).log() * static_cast<typename P::Tangent::Scalar>(fraction));
}

/// The same motion in space, within the plane z = 0.
inline Pose3 to_3d(const Pose2& pose) {
  return Pose3::from_euler(0, 0, pose.yaw(), {pose.translation().x(), pose.translation().y(), 0});
}

/// The pose seen from above.
inline Pose2 to_2d(const Pose3& pose) { return {pose.translation().x(), pose.translation().y(), pose.yaw()}; }

namespace detail {

/// The derivative of exp(delta) * point at delta = 0.
template <int Dim>
Matrix<Dim, pose_dof<Dim>> point_jacobian(const Vector<Dim>& point) {
  Matrix<Dim, pose_dof<Dim>> jacobian;
  if constexpr (Dim == 2) {
    jacobian << 1, 0, -point.y(), 0, 1, point.x();
  } else {
    jacobian << Matrix3::Identity(), -skew(point);
  }
  return jacobian;
}

}  // namespace detail
}  // namespace wayscan
