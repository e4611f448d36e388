// Closes a square that odometry has left open.
#include <iostream>
#include <wayscan/graph/optimize.hpp>

int main() try {
  wayscan::PoseGraph2 graph{.poses = std::vector<wayscan::Pose2>(4)};
  const wayscan::Pose2 step(10, 0, wayscan::radians(93));  // each turn is 3 degrees off
  for (std::size_t i = 0; i < 4; ++i)
    graph.edges.push_back({.from = i, .to = (i + 1) % 4, .T_from_to = step});
  const wayscan::GraphFit fit = wayscan::optimize(graph);

  std::cout << "chi2 " << fit.chi2 << ", far corner " << graph.poses[2].translation().transpose() << '\n';
  return (graph.poses[2].translation() - wayscan::Vector2(10, 10)).norm() < 0.01 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
