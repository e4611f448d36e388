// Ray casting in a world of simple solids.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "wayscan/core/detail/random.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/sim/lidar.hpp"

namespace wayscan::sim::detail {

using wayscan::detail::Random;

struct Solid {
  enum class Shape { box, cylinder, foliage };  ///< foliage is an ellipsoid that rays enter to a random depth

  Shape shape = Shape::box;
  Vector3 centre = Vector3::Zero();  ///< m, at the middle of the sweep
  Vector3 half_size = Vector3::Ones();
  double yaw = 0;
  float reflectivity = 0.4F;
  Vector3 velocity = Vector3::Zero();  ///< m/s
};

struct Hit {
  double range = 0;  ///< m
  float reflectivity = 0;
};

/// Where a ray from `origin` along the unit `direction` meets the ground, if that is nearer than `limit`.
using GroundCaster =
    std::function<std::optional<Hit>(const Vector3& origin, const Vector3& direction, double limit)>;

struct Scene {
  std::vector<Solid> solids{};
  GroundCaster ground{};
};

/// One sweep, whose middle is at `time`. `path` gives T_world_sensor at any time.
SimulatedScan sweep(const Scene& scene, const Lidar& lidar, const std::function<Pose3(double)>& path,
                    double time, std::uint64_t seed, const Threads& threads = 1);

}  // namespace wayscan::sim::detail
