// A textured street, as a stereo camera sees it.
#pragma once

#include <array>

#include "wayscan/core/detail/random.hpp"
#include "wayscan/stereo/camera.hpp"

namespace wayscan::test {

/// How a lens differs from its calibration. All is in slopes, which are pixels over the focal length.
struct LensError {
  double zoom = 0;
  double radial = 0;
  Vector2 tangential = Vector2::Zero();
  double ripple = 0;  ///< as behind a windscreen; no lens model has it
  double ripple_phase = 0;

  /// Where a pixel looks, from where the calibration has it look.
  [[nodiscard]] Vector2 true_slope(const Vector2& slope) const {
    const double square = slope.squaredNorm();
    const double wave = 5 * slope.x() + 3 * slope.y() + ripple_phase;
    return slope * (1 + zoom + radial * square + 2 * tangential.dot(slope)) + square * tangential +
           ripple * Vector2(std::sin(wave), std::cos(wave));
  }
};

/// A road between two walls, with one across it at z = 80 m and at -60 m, in the frame of a camera 1.6 m up.
struct StereoStreet {
  StereoCamera camera{{360, 360}, {310, 90}, 0.54};
  int width = 620;
  int height = 188;
  double right_yaw = 0;  ///< by which the right camera has bent since its calibration
  bool lorry = false;    ///< its back keeps 9 m ahead of the camera
  double right_pitch = 0;
  double right_roll = 0;
  std::array<LensError, 2> lenses{};  ///< left and right
  double half_width = 7;              ///< m
  double noise = 2;                   ///< grey levels, at most
  std::uint64_t seed = 0;  ///< of the texture and the noise; with 0, a camera at rest repeats its noise

  [[nodiscard]] StereoPair pair(double time, const Pose3& T_world_camera) const {
    const Pose3 T_left_right = Pose3::from_euler(right_pitch, right_yaw, right_roll, {camera.baseline, 0, 0});
    const Vector3& position = T_world_camera.translation();
    const std::uint64_t stream = seed * static_cast<std::uint64_t>(1e3 * time);
    // The right camera has another exposure.
    return {time, render(T_world_camera, position, lenses[0], 0, 1, stream),
            render(T_world_camera * T_left_right, position, lenses[1], camera.right_shift, 0.9, stream)};
  }

 private:
  /// Value noise in [-1, 1], without the octaves that are finer than a pixel's `footprint` (m).
  [[nodiscard]] double texture(const Vector2& place, double footprint) const {
    double sum = 0;
    for (double size = 2.5; size > std::max(footprint, 0.03); size /= 3) {
      const Vector2 at =
          Vector2(0.8 * place.x() + 0.6 * place.y(), 0.8 * place.y() - 0.6 * place.x()) / size +
          Vector2(5e4, 5e4);
      const auto x = static_cast<std::uint64_t>(at.x());
      const auto y = static_cast<std::uint64_t>(at.y());
      const auto corner = [&](std::uint64_t dx, std::uint64_t dy) {
        return detail::Random(x + dx + (seed << 20U), y + dy).uniform(-1, 1);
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
    for (const auto& [axis, level] :
         {std::pair(0, -half_width), {0, half_width}, {1, 1.6}, {2, 80.0}, {2, -60.0}}) {
      if (const double range = (level - origin[axis]) / ray[axis]; range > 0)
        nearest = std::min(nearest, {range, axis});
    }
    const auto [range, axis] = nearest;
    const Vector3 hit = origin + range * ray;
    if (hit.y() < -12) return 1;  // the sky
    return texture({hit[(axis + 1) % 3] + 31 * hit[axis], hit[(axis + 2) % 3]},
                   range * pixel / std::abs(ray[axis]));
  }

  [[nodiscard]] GreyImage render(const Pose3& T_world_camera, const Vector3& car, const LensError& lens,
                                 double shift, double gain, std::uint64_t stream) const {
    detail::Random random(static_cast<std::uint64_t>(1e3 * (T_world_camera.translation().norm() + gain)),
                          stream);
    const Matrix3 rotation = T_world_camera.rotation();
    GreyImage image(width, height);
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        const Vector2 slope =
            lens.true_slope((Vector2(x - shift, y) - camera.centre).cwiseQuotient(camera.focal_length));
        const double value =
            shade(T_world_camera.translation(), rotation * Vector3(slope.x(), slope.y(), 1), car);
        image(x, y) = static_cast<std::uint8_t>(
            std::clamp(gain * (120 + 110 * value) + random.uniform(-noise, noise), 0.0, 255.0));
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
