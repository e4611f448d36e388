// What stands beside the roads.
#pragma once

#include "sim/roads.hpp"
#include "wayscan/core/pose2.hpp"

namespace wayscan::sim::detail {

/// Puts solids on the ground, at places given in a frame of its own.
struct Builder {
  const Roads& roads;
  std::vector<Solid>& solids;
  Pose2 frame{};

  /// Heights are in m above the road. A solid that starts at 0 reaches into the ground, for slopes.
  Solid& add(Solid::Shape shape, const Vector2& at, const Vector2& size, double bottom, double top,
             double reflectivity) const {
    if (bottom == 0) bottom = -3;
    return solids.emplace_back(Solid{shape, roads.lift(frame * at, (bottom + top) / 2),
                                     Vector3(size.x(), size.y(), top - bottom) / 2, frame.yaw(),
                                     static_cast<float>(reflectivity)});
  }

  Solid& box(const Vector2& at, const Vector2& size, double bottom, double top,
             double reflectivity = 0.4) const {
    return add(Solid::Shape::box, at, size, bottom, top, reflectivity);
  }

  void pole(const Vector2& at, double diameter, double height) const {
    add(Solid::Shape::cylinder, at, {diameter, diameter}, 0, height, 0.5);
  }

  void tree(const Vector2& at, Random& random) const {
    const double crown = random.uniform(3, 6);
    const double trunk = random.uniform(2.6, 3.8);
    pole(at, crown / 12, trunk + 1);
    add(Solid::Shape::foliage, at, {crown, crown}, trunk, trunk + 1.2 * crown, 0.25);
  }

  /// It faces along x. A lorry is about 12 m long, and a car 4.4 m.
  void vehicle(const Vector2& at, bool lorry, double speed, Random& random) const {
    const double paint = random.uniform(0.1, 0.7);
    const double length = random.uniform(0.9, 1.1) * (lorry ? 10 : 4.4);
    const Vector3 velocity(speed * std::cos(frame.yaw()), speed * std::sin(frame.yaw()), 0);
    if (lorry) {
      box(at - Vector2(1.1, 0), {length, 2.5}, 0.7, 3.8, paint).velocity = velocity;
      box(at + Vector2(length / 2, 0), {2, 2.4}, 0.4, 3, paint).velocity = velocity;
    } else {
      box(at, {length, 1.8}, 0.22, 0.95, paint).velocity = velocity;
      box(at - Vector2(0.3, 0), {0.55 * length, 1.6}, 0.95, 1.48, 0.1).velocity = velocity;
    }
  }
};

/// Only the parked cars depend on the day.
void build_town(const Roads& roads, std::uint64_t seed, int day, std::vector<Solid>& solids);
void build_highway(const Roads& roads, std::uint64_t seed, std::vector<Solid>& solids);

}  // namespace wayscan::sim::detail
