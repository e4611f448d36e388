#include "wayscan/grid/occupancy_grid.hpp"

#include "support/catch.hpp"

namespace wayscan::test {

TEST_CASE("occupancy follows Bayes' rule, once per scan, and rays clear") {
  OccupancyGrid grid({.cell_size = 1, .width = 10, .height = 3});
  const std::array hits{Vector2(6.5, 1.5), Vector2(6.6, 1.5), Vector2(3.5, 1.5)};
  grid.insert({0.5, 1.5}, hits);
  CHECK(grid.probability(6, 1) == Approx(0.7));
  CHECK(grid.probability(3, 1) == Approx(0.7));
  CHECK(grid.probability(2, 1) == Approx(0.4));
  CHECK(grid.probability(7, 1) == 0.5);
  CHECK(grid.probability(2, 0) == 0.5);
  grid.insert({0.5, 1.5}, hits);
  CHECK(grid.probability(6, 1) == Approx(0.49 / (0.49 + 0.09)));

  for (int i = 0; i < 50; ++i)
    grid.insert({-1e6, 1.5}, std::array{Vector2(1e6, 1.5), Vector2(std::nan(""), 0)});
  CHECK(grid.probability(6, 1) == Approx(0.03).margin(1e-6));
  CHECK(grid.probability(9, 1) == Approx(0.03).margin(1e-6));
}

TEST_CASE("bilinear sampling is exact on a ramp") {
  Image ramp(4, 4);
  for (int i = 0; i < 16; ++i) ramp.cells()[i] = static_cast<float>(i);
  CHECK(sample(ramp, 1.25F, 2.5F) == 11.25F);
  CHECK(sample(ramp, -0.1F, 1) == 0);
}

}  // namespace wayscan::test
