// Joins an IMU with poses from any source, such as motion capture, and then goes on without them.
#include <iostream>
#include <wayscan/inertial/inertial_filter.hpp>
#include <wayscan/inertial/moving_start.hpp>

int main() try {
  const auto measured = [](double time) {
    return wayscan::Pose3::from_translation({3 * time + time * time, 0, 0});
  };
  const wayscan::Matrix6 covariance = 1e-6 * wayscan::Matrix6::Identity();
  wayscan::ImuLog log;
  for (int i = 0; i < 400; ++i) log.add({.time = i / 100.0, .acceleration = {2, 0, 9.81}});

  wayscan::InertialFilter filter(wayscan::moving_start(log, 0, measured(0)));
  for (int i = 1; i <= 20; ++i) {
    filter.predict(log, i / 10.0);
    filter.correct(log, measured(i / 10.0), covariance);
  }
  filter.predict(log, 3);

  const double x = filter.state().T_world_sensor.translation().x();
  std::cout << x << " +- " << std::sqrt(filter.estimate().pose_covariance()(0, 0)) << " m\n";
  return std::abs(x - 18) < 0.05 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
