// ICP on the caller's own points, from headers alone.
#include <iostream>
#include <wayscan/icp/align.hpp>

struct Mine {
  int ring;
  double x, y, z;
};

int main() try {
  std::vector<Mine> target, source;
  for (int i = 0; i < 40; ++i) {
    for (int j = 0; j < 40; ++j) {
      const double u = i / 5.0, v = j / 5.0;  // a floor and two walls
      target.insert(target.end(), {{i, u, v, -1}, {i, u, 8, v}, {i, 8, u, v}});
    }
  }
  source = target;
  for (Mine& point : source) point.x -= 0.2;

  const Eigen::Isometry3d T = wayscan::align(target, source).T_target_source.isometry();

  std::cout << "moved by " << T(0, 3) << " m along x\n";
  return std::abs(T(0, 3) - 0.2) < 0.01 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
