// A textured street, as a stereo camera sees it.
#pragma once

#include "wayscan/core/detail/random.hpp"
#include "wayscan/stereo/camera.hpp"

namespace wayscan::test {

/// A road between walls 7 m to each side, and one across it at z = 80 m, in the frame of a camera 1.6 m up.
struct StereoStreet {
  StereoCamera camera{{360, 360}, {310, 90}, 0.54};
  int width = 620;
  int height = 188;
  double right_yaw = 0;  ///< by which the right camera has bent since its calibration
  bool lorry = false;    ///< its back keeps 9 m ahead of the camera

  [[nodiscard]] StereoPair pair(double time, const Pose3& T_world_camera) const {
    const Pose3 T_left_right = Pose3::from_euler(0, right_yaw, 0, {camera.baseline, 0, 0});
    const Vector3& position = T_world_camera.translation();
    // The right camera has another exposure.
    return {time, render(T_world_camera, position, 0, 1),
            render(T_world_camera * T_left_right, position, camera.right_shift, 0.9)};
  }

 private:
  /// Value noise in [-1, 1], without the octaves that are finer than a pixel's `footprint` (m).
  static double texture(const Vector2& place, double footprint) {
    double sum = 0;
    for (double size = 2.5; size > std::max(footprint, 0.03); size /= 3) {
      const Vector2 at =
          Vector2(0.8 * place.x() + 0.6 * place.y(), 0.8 * place.y() - 0.6 * place.x()) / size +
          Vector2(5e4, 5e4);
      const auto x = static_cast<std::uint64_t>(at.x());
      const auto y = static_cast<std::uint64_t>(at.y());
      const auto corner = [&](std::uint64_t dx, std::uint64_t dy) {
        return detail::Random(x + dx, y + dy).uniform(-1, 1);
      };
      const double right = at.x() - static_cast<double>(x);
      sum += std::min(size / footprint - 1, 1.0) / 3 *
             std::lerp(std::lerp(corner(0, 0), corner(1, 0), right),
                       std::lerp(corner(0, 1), corner(1, 1), right), at.y() - static_cast<double>(y));
    }
    return sum;
  }

  [[nodiscard]] double shade(const Vector3& origin, const Vector3& ray, const Vector3& car) const {
    const double pixel = 1 / camera.focal_length.x();
    const Vector3 on_lorry = origin - car + ray * (9 + car.z() - origin.z()) / ray.z();
    if (lorry && std::abs(on_lorry.x()) < 2.5 && std::abs(on_lorry.y()) < 1.6)
      return 1.5 * texture(on_lorry.head<2>(), 9 * pixel);
    std::pair nearest{1e9, 0};
    for (const auto& [axis, level] : {std::pair(0, -7.0), {0, 7.0}, {1, 1.6}, {2, 80.0}}) {
      if (const double range = (level - origin[axis]) / ray[axis]; range > 0)
        nearest = std::min(nearest, {range, axis});
    }
    const auto [range, axis] = nearest;
    const Vector3 hit = origin + range * ray;
    if (hit.y() < -12) return 1;  // the sky
    return texture({hit[(axis + 1) % 3] + 31 * hit[axis], hit[(axis + 2) % 3]},
                   range * pixel / std::abs(ray[axis]));
  }

  [[nodiscard]] GreyImage render(const Pose3& T_world_camera, const Vector3& car, double shift,
                                 double gain) const {
    detail::Random noise(static_cast<std::uint64_t>(1e3 * (T_world_camera.translation().norm() + gain)));
    const Matrix3 rotation = T_world_camera.rotation();
    GreyImage image(width, height);
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        const Vector2 slope = (Vector2(x - shift, y) - camera.centre).cwiseQuotient(camera.focal_length);
        const double value =
            shade(T_world_camera.translation(), rotation * Vector3(slope.x(), slope.y(), 1), car);
        image(x, y) = static_cast<std::uint8_t>(
            std::clamp(gain * (120 + 110 * value) + noise.uniform(-2, 2), 0.0, 255.0));
      }
    }
    return image;
  }
};

/// A weaving, pitching camera that has come `way` metres.
inline Pose3 weaving_camera(double way) {
  return Pose3::from_euler(0.01 * std::sin(way), 0.15 * std::sin(way / 4), 0.005 * std::sin(0.7 * way),
                           {0.6 * (1 - std::cos(way / 4)), 0, way});
}

}  // namespace wayscan::test
