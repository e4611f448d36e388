// Follows a car by its wheels, and corrects it by measured poses, of which one is wrong.
#include <iostream>
#include <wayscan/filter/kalman_filter.hpp>

int main() try {
  const wayscan::Matrix3 noise = wayscan::Vector3(0.01, 0.01, 1e-4).asDiagonal();
  wayscan::KalmanFilter filter;
  for (const double x : {1.0, 2.0, 30.0, 4.0}) {
    filter.predict({wayscan::Pose2(1.05, 0, 0), noise});
    if (!filter.update({wayscan::Pose2(x, 0, 0), noise})) std::cout << "refused " << x << '\n';
  }

  return std::abs(filter.estimate().pose.translation().x() - 4) < 0.1 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
