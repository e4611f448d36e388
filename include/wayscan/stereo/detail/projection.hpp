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
    const Vector2& focal = camera_.focal_length;
    const double z = 1 / ray.z();
    Matrix3 by_ray;
    by_ray << focal.x(), 0, -focal.x() * ray.x() * z, 0, focal.y(), -focal.y() * ray.y() * z, 0, 0,
        -(from.z() + camera_.right_shift) * z;
    by_ray *= z;
    Matrix<3, 7> result;
    result << by_ray * inverse_depth(from), -by_ray * skew(ray),
        by_ray * translation_ / (focal.x() * camera_.baseline) + Vector3(0, 0, z);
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

  StereoCamera camera_;
  Matrix3 rotation_;
  Vector3 translation_;
};

}  // namespace wayscan::detail
