#include "sim/scenery.hpp"

namespace wayscan::sim::detail {
namespace {

// The highway is built in sections, each along x from -10 to 10 m.
constexpr double section_length = 20;
constexpr double verge = Roads::highway_half_width;

/// Bare walls, but for a cabinet or a pair of fans now and then.
void build_tunnel_section(const Builder& section, int index) {
  for (const double side : {-1.0, 1.0}) {
    section.box({0, side * (verge + 6)}, {section_length, 10}, 0, 9);
    if (index % 3 == 0) section.box({4 * side, side * (verge + 0.8)}, {1.2, 0.6}, 0, 2.2, 0.7);
    if (index % 4 == 1) section.box({0, side * 3}, {3, 1.2}, 5, 6.5);
  }
  section.box({0, 0}, {section_length, 2 * verge + 4}, 6.5, 9);
}

void build_bridge(const Builder& section) {
  section.box({0, 0}, {9, 70}, 5.6, 7.4);
  for (const double side : {-1.0, 1.0}) {
    section.box({0, side * (verge + 3)}, {7, 1}, 0, 5.6);
    section.box({0, side * 32}, {10, 14}, 0, 5.6);
  }
}

/// `side` is 1 for the north and -1 for the south.
void build_verge(const Builder& section, double side, double woodedness, Random& random) {
  const auto somewhere = [&](double near, double far) {
    const double along = random.uniform(-10, 10);
    return Vector2(along, side * (verge + random.uniform(near, far)));
  };
  for (int post = -2; post <= 2; ++post) {
    section.box({4 * post, side * (verge + 0.6)}, {4, 0.08}, 0.55, 0.87, 0.6);  // the guard rail
    section.box({4 * post, side * (verge + 0.7)}, {0.1, 0.12}, 0, 0.8);
  }
  if (random.chance(0.12)) {
    const Vector2 at = somewhere(2.5, 3.5);
    section.pole(at, 0.15, 3);
    section.box(at, {0.1, random.uniform(1, 3.5)}, 2, 4, 0.95);
  }
  for (int i = 0; i < 4; ++i) {
    if (random.chance(woodedness)) section.tree(somewhere(5, 40), random);
    if (random.chance(0.25)) section.add(Solid::Shape::foliage, somewhere(3, 25), {3, 3}, -1, 1.8, 0.25);
  }
  if (random.chance(0.04)) {
    Solid& barn = section.box(somewhere(25, 60), {22, 12}, 0, 7);
    barn.yaw = random.uniform(0, pi);
  }
}

}  // namespace

void build_highway(const Roads& roads, std::uint64_t seed, std::vector<Solid>& solids) {
  Random random(seed, 3);
  double woodedness = 0;
  for (int index = 1; roads.highway_start() + index * section_length < roads.highway_end(); ++index) {
    const double x = roads.highway_start() + (index + 0.5) * section_length;
    const Builder section{roads, solids, {x, 0, 0}};
    if (index % 12 == 1) woodedness = random.uniform(0.05, 0.6);
    if (x > roads.tunnel_start() && x < roads.tunnel_end()) {
      build_tunnel_section(section, index);
      continue;
    }
    if (random.chance(0.025)) build_bridge(section);
    for (const double side : {-1.0, 1.0}) build_verge(section, side, woodedness, random);
  }
}

}  // namespace wayscan::sim::detail
