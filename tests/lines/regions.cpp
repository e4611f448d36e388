#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/lines/detail/grid_cut.hpp"
#include "wayscan/lines/detail/region.hpp"

namespace wayscan::test {
namespace {

double worth_of_region(const detail::Region& region, const Image& gains, const Image& costs) {
  const auto inner = [&](int x, int y) {
    return x > 0 && y > 0 && x < region.width() - 1 && y < region.height() - 1;
  };
  double sum = 0;
  for (int i = 0; i < region.width() * region.height(); ++i) {
    const int x = i % region.width();
    const int y = i / region.width();
    if (region(x, y) == 0) continue;
    sum += gains(x, y);
    for (int n = 0; n < 9; ++n) {
      const int u = x + n % 3 - 1;
      const int v = y + n / 3 - 1;
      if (!inner(u, v) || region(u, v) != 0) continue;
      sum -= (u == x || v == y ? detail::GridCut::side_length : detail::GridCut::corner_length) *
             (costs(x, y) + costs(u, v)) / 2;
    }
  }
  return sum;
}

}  // namespace

TEST_CASE("a cut is as good as the best of all regions") {
  Random random(GENERATE(range(1U, 60U)));
  Image gains(6, 5);
  Image costs(6, 5);
  for (float& gain : gains.cells()) gain = random.chance(0.2) ? 0 : static_cast<float>(random.uniform(-1, 1));
  for (float& cost : costs.cells()) cost = random.chance(0.2) ? 0 : static_cast<float>(random.uniform());
  double best = 0;
  detail::Region region(6, 5);
  for (int bits = 0; bits < 1 << 12; ++bits) {
    for (int i = 0; i < 12; ++i) region(1 + i % 4, 1 + i / 4) = static_cast<std::uint8_t>((bits >> i) & 1);
    best = std::max(best, worth_of_region(region, gains, costs));
  }
  CHECK(worth_of_region(detail::GridCut(gains, costs).solve(), gains, costs) == Approx(best).margin(1e-5));
}

TEST_CASE("a cut keeps a disc only if its area earns more than its rim costs") {
  const double radius = GENERATE(14.0, 26.0);  // they break even at 20, less what rounding the cells saves
  Image gains(80, 80);
  for (int y = 0; y < 80; ++y) {
    for (int x = 0; x < 80; ++x) gains(x, y) = std::hypot(x - 40, y - 40) < radius ? 0.1F : -0.1F;
  }
  const detail::Region region = detail::GridCut(gains, Image(80, 80, 1)).solve();
  const auto area = static_cast<double>(std::ranges::count(region.cells(), 1));
  CHECK(area == Approx(radius > 20 ? pi * radius * radius : 0).epsilon(0.1));
}

TEST_CASE("outlines pass each side of a region once, with the region on their right") {
  Random random(GENERATE(range(1U, 20U)));
  detail::Region region(20, 15);
  for (int y = 1; y < 14; ++y) {
    for (int x = 1; x < 19; ++x) region(x, y) = random.chance(0.6) ? 1 : 0;
  }
  std::size_t sides = 0;
  for (int y = 1; y < 15; ++y) {
    for (int x = 1; x < 20; ++x)
      sides += (region(x, y) ^ region(x - 1, y)) + (region(x, y) ^ region(x, y - 1));
  }
  std::size_t vertices = 0;
  for (const std::vector<Point2>& ring : detail::outlines_of(region)) {
    vertices += ring.size();
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Point2 edge = ring[(i + 1) % ring.size()] - ring[i];
      const Vector<2, int> right = (ring[i] + 0.4F * Point2(edge.y(), -edge.x())).cast<int>();
      CHECK(region(right.x(), right.y()) == 1);
    }
  }
  CHECK(vertices == sides);
}

}  // namespace wayscan::test
