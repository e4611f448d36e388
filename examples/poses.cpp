// Poses, frames and trajectories.
#include <iostream>
#include <wayscan/core/trajectory.hpp>

int main() try {
  const auto T_world_car = wayscan::Pose3::from_euler(0, 0, wayscan::radians(90), {10, 0, 0});
  const auto T_car_lidar = wayscan::Pose3::from_translation({1, 0, 2});
  const wayscan::Vector3 in_world = T_world_car * T_car_lidar * wayscan::Vector3(5, 0, 0);  // 10, 6, 2

  wayscan::Trajectory path;
  path.push_back(0.0, {});
  path.push_back(2.0, T_world_car);
  std::cout << in_world.transpose() << "\nheading after 1 s: " << wayscan::degrees(path.at(1.0).yaw())
            << '\n';
  return in_world.isApprox(wayscan::Vector3(10, 6, 2)) ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
