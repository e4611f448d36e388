#include "sim/scenery.hpp"

namespace wayscan::sim::detail {
namespace {

// One side of a street is built along x, from the junction at 0 to the one at `length`. y runs from the
// centre line toward the houses.
constexpr double street_kerb = Roads::half_width;

void build_houses(const Builder& side, double length, Random& random) {
  double from = 11;
  while (from < length - 20) {
    const double width = std::min(random.uniform(9, 24), length - 11 - from);
    const double middle = from + width / 2;
    const double front = street_kerb + random.uniform(3, 9);
    if (random.chance(0.8)) {
      const double depth = random.uniform(8, 14);
      const double height = random.uniform(5, 18);
      const double shade = random.uniform(0.2, 0.6);
      side.box({middle, front + depth / 2}, {width, depth}, 0, height, shade).yaw += random.normal(0.03);
      if (random.chance(0.5))
        side.box({middle + random.uniform(-2, 2), front}, {3, 1.6}, 0, 3, shade);  // a porch
    } else {
      side.add(Solid::Shape::foliage, {middle, front}, {width, 2}, -1.5, 1.8, 0.25);  // a garden
      side.tree({middle, front + 5}, random);
    }
    from += width + (random.chance(0.5) ? random.uniform(2, 8) : 0);
  }
}

void build_pavement(const Builder& side, double length, Random& random) {
  double along = random.uniform(12, 20);
  while (along < length - 12) {
    const bool in_bay = side.roads.distance_from_kerb(side.frame * Vector2(along, street_kerb + 0.7)) > 0;
    const double kerb = street_kerb + (in_bay ? Block::Bay::depth : 0);
    if (random.chance(0.5)) {
      side.pole({along, kerb + 0.7}, 0.18, 7);
    } else {
      side.tree({along, kerb + 1.6}, random);
    }
    along += random.uniform(9, 24);
  }
}

void park_cars(const Builder& side, double length, Random& random) {
  const double busy = random.uniform(0, 0.7);
  for (int bay = 0; 6 * bay < length - 38; ++bay) {
    const double along = 19 + 6 * bay + random.uniform(-0.5, 0.5);
    if (random.chance(busy)) side.vehicle({along, street_kerb - 1.1}, false, 0, random);
  }
}

}  // namespace

void build_town(const Roads& roads, std::uint64_t seed, int day, std::vector<Solid>& solids) {
  Random lasting(seed, 2);
  Random daily(seed, 1000 + static_cast<std::uint64_t>(day));
  const auto build_side = [&](const Vector2& from, const Vector2& to) {
    const Vector2 along = to - from;
    const Builder side{roads, solids, {from.x(), from.y(), std::atan2(along.y(), along.x())}};
    build_houses(side, along.norm(), lasting);
    build_pavement(side, along.norm(), lasting);
    park_cars(side, along.norm(), daily);
  };
  for (int street = 0; street < Roads::streets; ++street) {
    for (int i = 1; i < Roads::streets; ++i) {
      build_side(roads.junction(i - 1, street), roads.junction(i, street));
      build_side(roads.junction(i, street), roads.junction(i - 1, street));
      build_side(roads.junction(street, i - 1), roads.junction(street, i));
      build_side(roads.junction(street, i), roads.junction(street, i - 1));
    }
  }
}

}  // namespace wayscan::sim::detail
