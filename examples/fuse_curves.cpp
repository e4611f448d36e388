// Mixes two odometries of a straight drive, of which one curls to the left and one to the right.
#include <iostream>
#include <wayscan/fusion/geodesic.hpp>

int main() try {
  const auto left = wayscan::chain_steps({}, std::vector(100, wayscan::Pose2(1, 0, 0.003)));
  const auto right = wayscan::chain_steps({}, std::vector(100, wayscan::Pose2(1, 0, -0.001)));
  const std::vector<wayscan::Pose2> fused = wayscan::fuse_curves(left, right, 0.75);

  std::cout << "it ends at " << fused.back().translation().transpose() << '\n';
  return (fused.back().translation() - wayscan::Vector2(100, 0)).norm() < 1e-9 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
