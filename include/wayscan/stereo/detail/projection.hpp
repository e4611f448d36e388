#pragma once

#include "wayscan/core/pose3.hpp"
#include "wayscan/stereo/camera.hpp"

namespace wayscan::detail {

/// A point as a pair sees it: its column and row in the left image, and how far left of that it lies in the
/// right one. Unlike a position, this holds points at infinity too.
using Sighting = Vector3;

/// Carries sightings from one pair into another.
class Reprojection {
 public:
  Reprojection(const StereoCamera& camera, const Pose3& T_to_from)
      : camera_(camera), rotation_(T_to_from.rotation()), translation_(T_to_from.translation()) {}

  /// NaN for a point that ends up behind the camera.
  Sighting operator()(const Sighting& from) const {
    const Vector3 ray = moved_ray(from);
    if (ray.z() < least_depth) return Sighting::Constant(std::numeric_limits<double>::quiet_NaN());
    const Vector2 pixel = camera_.centre + camera_.focal_length.cwiseProduct(ray.head<2>()) / ray.z();
    return {pixel.x(), pixel.y(), (from.z() + camera_.right_shift) / ray.z() - camera_.right_shift};
  }

  /// The result's derivatives by a motion delta, applied as exp(delta) * T_to_from, and last by the
  /// disparity.
  [[nodiscard]] Matrix<3, 7> jacobian(const Sighting& from) const {
    const Vector3 ray = moved_ray(from);
    const Matrix3 slope = by_ray(from, ray);
    Matrix<3, 7> result;
    result << slope * inverse_depth(from), -slope * skew(ray),
        slope * translation_ / (camera_.focal_length.x() * camera_.baseline) + Vector3(0, 0, 1 / ray.z());
    return result;
  }

  /// The result's derivatives by the sighting.
  [[nodiscard]] Matrix3 by_sighting(const Sighting& from) const {
    const Vector3 ray = moved_ray(from);
    const Vector2& focal = camera_.focal_length;
    Matrix3 moves;
    moves << rotation_.col(0) / focal.x(), rotation_.col(1) / focal.y(),
        translation_ / (focal.x() * camera_.baseline);
    Matrix3 result = by_ray(from, ray) * moves;
    result(2, 2) += 1 / ray.z();
    return result;
  }

 private:
  /// Of its former one; nearer to the camera's plane, a pixel runs away.
  static constexpr double least_depth = 0.05;

  [[nodiscard]] double inverse_depth(const Sighting& point) const {
    return (point.z() + camera_.right_shift) / (camera_.focal_length.x() * camera_.baseline);
  }

  /// The moved point, over its former depth.
  [[nodiscard]] Vector3 moved_ray(const Sighting& from) const {
    const Vector2 slope = (from.head<2>() - camera_.centre).cwiseQuotient(camera_.focal_length);
    return rotation_ * Vector3(slope.x(), slope.y(), 1) + translation_ * inverse_depth(from);
  }

  /// The result's derivatives by that ray.
  [[nodiscard]] Matrix3 by_ray(const Sighting& from, const Vector3& ray) const {
    const Vector2& focal = camera_.focal_length;
    const double z = 1 / ray.z();
    Matrix3 result;
    result << focal.x(), 0, -focal.x() * ray.x() * z, 0, focal.y(), -focal.y() * ray.y() * z, 0, 0,
        -(from.z() + camera_.right_shift) * z;
    return result * z;
  }

  StereoCamera camera_;
  Matrix3 rotation_;
  Vector3 translation_;
};

}  // namespace wayscan::detail
