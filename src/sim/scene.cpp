#include "wayscan/sim/detail/scene.hpp"

#include <algorithm>

#include "wayscan/core/pose2.hpp"

namespace wayscan::sim::detail {
namespace {

constexpr double missed = 1e30;

/// Narrows [enter, leave] to where start + t * step lies within the unit sphere, in `Dim` dimensions.
template <int Dim>
void clip_to_sphere(const Vector<Dim>& start, const Vector<Dim>& step, double& enter, double& leave) {
  const double square = step.squaredNorm() + 1e-30;
  const double middle = -start.dot(step) / square;
  const double inside = 1 - (start + middle * step).squaredNorm();
  const double half = inside > 0 ? std::sqrt(inside / square) : -missed;
  enter = std::max(enter, middle - half);
  leave = std::min(leave, middle + half);
}

/// A solid as it lies around the sensor during one sweep.
struct Placed {
  const Solid* solid;
  Matrix3 to_unit;  ///< from the world's axes to where the solid spans -1 to 1
  double nearest;   ///< m; no ray meets it sooner

  [[nodiscard]] double range(const Vector3& origin, const Vector3& direction, double time,
                             Random& random) const {
    const Vector3 start = to_unit * (origin - solid->centre - time * solid->velocity);
    const Vector3 step = to_unit * direction;
    double enter = -missed;
    double leave = missed;
    if (solid->shape == Solid::Shape::foliage) {
      clip_to_sphere<3>(start, step, enter, leave);
      if (enter < leave) enter -= 0.5 * std::log(1 - random.uniform());
    } else {
      if (solid->shape == Solid::Shape::cylinder)
        clip_to_sphere<2>(start.head<2>(), step.head<2>(), enter, leave);
      const Eigen::Array3d inverse = (step.array() + 1e-30).inverse();
      enter = std::max(enter, (-start.array() * inverse - inverse.abs()).maxCoeff());
      leave = std::min(leave, (-start.array() * inverse + inverse.abs()).minCoeff());
    }
    return enter > 0 && enter < leave ? enter : missed;
  }
};

/// The solids in each direction from the sensor, the nearest first.
class Sectors {
 public:
  /// The sensor stays within `wander` m of `sensor`.
  Sectors(std::span<const Solid> solids, const Vector3& sensor, double wander, const Lidar& lidar) {
    for (const Solid& solid : solids) {
      const Pose2 T_solid_world = Pose2(solid.centre.x(), solid.centre.y(), solid.yaw).inverse();
      const Vector2 half =
          solid.half_size.head<2>().array() + wander + solid.velocity.norm() * lidar.sweep_time / 2;
      const Vector2 from = T_solid_world * Vector2(sensor.head<2>());
      const double nearest = (from.cwiseAbs() - half).cwiseMax(0).norm();
      if (nearest > lidar.max_range) continue;
      const Matrix3 to_unit =
          solid.half_size.cwiseInverse().asDiagonal() * Pose3::from_euler(0, 0, -solid.yaw).rotation();
      const auto [first, last] =
          nearest > 0 ? sectors_of_box(from, half, solid.yaw) : std::pair(0, count - 1);
      for (int i = first; i <= last; ++i)
        sectors_[static_cast<std::size_t>(i % count)].push_back({&solid, to_unit, nearest});
    }
    for (auto& sector : sectors_) std::ranges::stable_sort(sector, {}, &Placed::nearest);
  }

  [[nodiscard]] std::span<const Placed> toward(const Vector3& direction) const {
    return sectors_[static_cast<std::size_t>(sector_of(direction.x(), direction.y()))];
  }

 private:
  static constexpr int count = 360;

  /// Sectors are even steps around a diamond, which needs no arc tangent.
  static int sector_of(double x, double y) {
    const double rise = y / (std::abs(x) + std::abs(y) + 1e-30);
    return std::min(static_cast<int>((x >= 0 ? 1 + rise : 3 - rise) * count / 4), count - 1);
  }

  static std::pair<int, int> sectors_of_box(const Vector2& from, const Vector2& half, double yaw) {
    const double middle = std::atan2(-from.y(), -from.x());
    double low = 0;
    double high = 0;
    for (const double x : {-half.x(), half.x()}) {
      for (const double y : {-half.y(), half.y()}) {
        const double aside = wrap_angle(std::atan2(y - from.y(), x - from.x()) - middle);
        low = std::min(low, aside);
        high = std::max(high, aside);
      }
    }
    const auto sector = [&](double aside) {
      return sector_of(std::cos(middle + yaw + aside), std::sin(middle + yaw + aside));
    };
    const int first = sector(low);
    const int last = sector(high);
    return {first, last < first ? last + count : last};
  }

  std::vector<std::vector<Placed>> sectors_{count};
};

struct Echo {
  Point3 point = Point3::Zero();  ///< zero for none
  float intensity = 0;
  float time = 0;
  bool moving = false;
};

Echo cast(const Scene& scene, const Sectors& sectors, const Lidar& lidar, const Pose3& T_world_sensor,
          const Vector3& beam, double time, Random& random) {
  const Vector3& origin = T_world_sensor.translation();
  const Vector3 direction = T_world_sensor.quaternion() * beam;
  Hit hit{lidar.max_range};
  if (scene.ground) hit = scene.ground(origin, direction, hit.range).value_or(hit);
  bool moving = false;
  for (const Placed& placed : sectors.toward(direction)) {
    if (placed.nearest > hit.range) break;
    if (const double range = placed.range(origin, direction, time, random); range < hit.range) {
      hit = {range, placed.solid->reflectivity};
      moving = !placed.solid->velocity.isZero(0);
    }
  }
  if (hit.range >= lidar.max_range || random.chance(lidar.dropout)) return {};
  // Three uniform draws are normal enough, and much cheaper.
  const double range =
      hit.range + 2 * lidar.range_noise * (random.uniform() + random.uniform() + random.uniform() - 1.5);
  return {(range * beam).cast<float>(), hit.reflectivity * static_cast<float>(random.uniform(0.85, 1.15)),
          static_cast<float>(time), moving};
}

}  // namespace

SimulatedScan sweep(const Scene& scene, const Lidar& lidar, const std::function<Pose3(double)>& path,
                    double time, std::uint64_t seed, const Threads& threads) {
  const Vector3 middle = path(time).translation();
  const auto wander = [&](double sign) {
    return (path(time + sign * lidar.sweep_time / 2).translation() - middle).norm();
  };
  const Sectors sectors(scene.solids, middle, 1.1 * std::max(wander(-1), wander(1)) + 0.01, lidar);

  const auto beams = static_cast<std::size_t>(lidar.beams);
  std::vector<Vector2> elevations(beams);  // cosine and sine
  for (std::size_t b = 0; b < beams; ++b) {
    const double angle =
        std::lerp(lidar.lowest, lidar.highest, static_cast<double>(b) / std::max(lidar.beams - 1, 1));
    elevations[b] = {std::cos(angle), std::sin(angle)};
  }
  // A real rotor does not fire at the same azimuths in every turn.
  const double phase = Random(seed).uniform();
  std::vector<Echo> echoes(beams * static_cast<std::size_t>(lidar.columns));
  threads.for_blocks(static_cast<std::size_t>(lidar.columns), 1, [&](std::size_t column, std::size_t) {
    const double progress = (static_cast<double>(column) + phase) / lidar.columns - 0.5;
    const Vector2 azimuth(std::cos(progress * lidar.field_of_view),
                          -std::sin(progress * lidar.field_of_view));
    const Pose3 pose = path(time + progress * lidar.sweep_time);
    Random random(seed, column + 1);
    for (std::size_t b = 0; b < beams; ++b) {
      const Vector3 beam(azimuth.x() * elevations[b].x(), azimuth.y() * elevations[b].x(), elevations[b].y());
      echoes[column * beams + b] =
          cast(scene, sectors, lidar, pose, beam, progress * lidar.sweep_time, random);
    }
  });

  SimulatedScan scan{{time}};
  scan.cloud.points.reserve(echoes.size());
  for (const Echo& echo : echoes) {
    if (echo.point.isZero(0)) continue;
    scan.cloud.points.push_back(echo.point);
    scan.cloud.intensities.push_back(echo.intensity);
    if (lidar.sweep_time > 0) scan.cloud.times.push_back(echo.time);
    scan.moving.push_back(echo.moving);
  }
  return scan;
}

}  // namespace wayscan::sim::detail
