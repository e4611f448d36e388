// Marks a wall, and the free space in front of it.
#include <iostream>
#include <wayscan/grid/occupancy_grid.hpp>

int main() try {
  std::vector<wayscan::Vector2> wall;
  for (int i = -20; i <= 20; ++i) wall.emplace_back(5.05, i / 10.0);

  wayscan::OccupancyGrid grid(wayscan::GridExtent::around({0, 0}, 0.1, 200));
  grid.insert({0, 0}, wall);
  const auto cell = grid.extent().cell_of({2, 0});
  const float in_front = grid.probability(cell.x(), cell.y());

  std::cout << "occupied with a probability of " << in_front << '\n';
  return in_front < 0.5 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
