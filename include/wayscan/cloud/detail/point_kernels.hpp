// The loops over one scan's points that wayscan::core has SIMD kernels for.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/detail/compiled.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

struct KeyGrid {
  float cells_per_metre;
  float min_square_range;  ///< m^2
  float max_square_range;  ///< m^2, finite
};

inline constexpr std::size_t key_batch = 1024;

/// m^2; a point that is nearer to the z axis has no azimuth.
inline constexpr float least_square_level_range = 1e-20F;

struct AzimuthClock {
  float start;             ///< rad
  float turns_per_radian;  ///< negative for a clockwise sweep
  float period;            ///< s
};

/// atan(t) / t from -1 to 1, as a polynomial in t^2 from the highest power down.
inline constexpr std::array arctangent_terms{-0.0117212F, 0.05265332F,  -0.11643287F,
                                             0.19354346F, -0.33262347F, 0.99997726F};
inline constexpr float least_azimuth_range = 1e-30F;  ///< m, so that a point on the z axis divides by no zero

/// atan2(y, x) to 3e-6 rad, without branches or calls.
inline float quick_azimuth(float x, float y) {
  // The angle from the diagonal of the first quadrant has this tangent, which lies between -1 and 1.
  const float tangent = (std::abs(y) - std::abs(x)) / (std::abs(y) + std::abs(x) + least_azimuth_range);
  float ratio = 0;
  for (const float term : arctangent_terms) ratio = term + tangent * tangent * ratio;
  constexpr auto quarter = static_cast<float>(pi / 2);
  return std::copysign(quarter + std::copysign(1.0F, x) * (tangent * ratio - quarter / 2), y);
}

namespace plain {

/// Keys for at most `key_batch` points. Points out of range or not finite are left out, as is one in the
/// same cell as the point before it. Returns how many remain.
inline std::size_t distinct_voxel_keys(std::span<const Point3> points, const KeyGrid& grid,
                                       std::span<VoxelKey, key_batch> keys,
                                       std::span<Index, key_batch> indices) {
  constexpr auto reach = static_cast<float>(1U << (key_bits - 1));
  const auto cell = [&](float metres) {
    return floor_to_int(std::clamp(metres * grid.cells_per_metre, -reach, reach - 1));
  };
  std::size_t count = 0;
  VoxelKey previous = no_key;
  for (Index i = 0; i < points.size(); ++i) {
    const float* const p = points[i].data();
    const float square = p[0] * p[0] + p[1] * p[1] + p[2] * p[2];
    const bool valid = square >= grid.min_square_range && square <= grid.max_square_range;
    const VoxelKey key = valid ? voxel_key(cell(p[0]), cell(p[1]), cell(p[2])) : no_key;
    keys[count] = key;
    indices[count] = i;
    count += static_cast<std::size_t>(valid && key != previous);
    previous = key;
  }
  return count;
}

/// out[i] = exp(twist * times[i]) * points[i], for turns of up to pi. It may work in place.
inline void move_by_twist(std::span<const Point3> points, std::span<const float> times,
                          const Vector<6, float>& twist, std::span<Point3> out) {
  const Vector6 velocity = twist.cast<double>();
  for (std::size_t i = 0; i < points.size(); ++i)
    out[i] = (Pose3::exp(velocity * double{times[i]}) * Vector3(points[i].cast<double>())).cast<float>();
}

/// Raises every point's elevation by `angle`, keeping its range and azimuth.
inline void raise_elevation(std::span<Point3> points, float angle) {
  const float cosine = std::cos(angle);
  const float sine = std::sin(angle);
  for (Point3& p : points) {
    const float square = p.x() * p.x() + p.y() * p.y();
    const float lean = square > least_square_level_range ? sine / std::sqrt(square) : 0;
    const float shrink = cosine - lean * p.z();
    p = Point3(p.x() * shrink, p.y() * shrink, lean * square + p.z() * cosine);
  }
}

/// From -period / 2 to period / 2.
inline void time_by_azimuth(std::span<const Point3> points, const AzimuthClock& clock,
                            std::span<float> times) {
  for (std::size_t i = 0; i < points.size(); ++i) {
    const float turns = (quick_azimuth(points[i].x(), points[i].y()) - clock.start) * clock.turns_per_radian;
    times[i] = (turns - std::floor(turns) - 0.5F) * clock.period;
  }
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* distinct_voxel_keys = &plain::distinct_voxel_keys;
WAYSCAN_REPLACEABLE auto* move_by_twist = &plain::move_by_twist;
WAYSCAN_REPLACEABLE auto* raise_elevation = &plain::raise_elevation;
WAYSCAN_REPLACEABLE auto* time_by_azimuth = &plain::time_by_azimuth;

}  // namespace wayscan::detail
