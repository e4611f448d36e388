#include <wayscan/wayscan.hpp>

int main() try {
  const wayscan::sim::Drive drive({.length = 10});
  wayscan::Odometry odometry;
  double travelled = 0;
  for (std::size_t i = 0; i < drive.size(); ++i)
    travelled += odometry.add(drive.scan(i)).T_previous_sensor.translation().norm();
  return std::abs(travelled - drive.truth().length()) < 0.1 ? 0 : 1;
} catch (...) {
  return 1;
}
