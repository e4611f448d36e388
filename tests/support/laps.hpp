// Drives that come back to where they began.
#pragma once

#include "support/scenes.hpp"

namespace wayscan::test {

/// At 15 m/s: out along the x axis, a half turn to the left, back, and a half turn to the start.
inline Path stadium(double length, double radius) {
  return [=](double time) {
    const double half = length + pi * radius;
    const double way = std::fmod(15 * time + 2 * half, 2 * half);
    const double along = std::fmod(way, half);
    const double turn = std::max(along - length, 0.0) / radius;
    const Pose3 pose =
        car_at(std::min(along, length) + radius * std::sin(turn), radius * (1 - std::cos(turn)), turn);
    return way < half ? pose : Pose3::from_euler(0, 0, pi, {length, 2 * radius, 0}) * pose;
  };
}

/// Two streets 60 m apart. With one seed for both, the second is the first, turned round.
inline Scene two_streets(double length, std::uint64_t seed, std::uint64_t other_seed) {
  Scene scene = flat_ground();
  for (const bool second : {false, true}) {
    for (Solid solid : street(second ? other_seed : seed, length + 60).solids) {
      const bool in_the_way = solid.centre.y() > 0 && (solid.centre.x() < 5 || solid.centre.x() > length - 5);
      if (solid.half_size.x() > 100 || in_the_way) continue;
      if (second) solid.centre.head<2>() = Vector2(length, 60) - solid.centre.head<2>();
      scene.solids.push_back(solid);
    }
  }
  return scene;
}

}  // namespace wayscan::test
