#include "wayscan/filter/dead_reckoning.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {
namespace {

/// A minute at 10 m/s on a circle of 50 m, which starts at the origin, heading east.
std::vector<VehicleReading> circling() {
  std::vector<VehicleReading> log;
  for (int i = 0; i <= 600; ++i) log.push_back({0.1 * i, 10, std::atan(2.7 / 50), wrap_angle(0.02 * i)});
  return log;
}

double worst_off_circle(const Trajectory& path) {
  double worst = 0;
  for (std::size_t i = 0; i < path.size(); ++i) {
    const double angle = path.times[i] / 5;
    worst = std::max(
        worst, (path.poses[i].translation() - 50 * Vector3(std::sin(angle), 1 - std::cos(angle), 0)).norm());
  }
  return worst;
}

}  // namespace

TEST_CASE("dead reckoning follows a circle by steering, by compass, or by both") {
  std::vector<VehicleReading> log = circling();
  CHECK(worst_off_circle(dead_reckon(log)) < 1e-3);
  CHECK(dead_reckon(log, Pose3::from_translation({1.5, 0, 0})).poses[0].translation().x() == Approx(1.5));
  for (VehicleReading& reading : log) reading.steering = not_measured;
  CHECK(worst_off_circle(dead_reckon(log)) < 2);
  log = circling();
  for (VehicleReading& reading : log) reading.yaw = not_measured;
  CHECK(worst_off_circle(from_first_pose(dead_reckon(log))) < 1e-6);
  for (VehicleReading& reading : log) reading.steering = not_measured;
  CHECK_THROWS_WITH(dead_reckon(log), mentions("steering angle or a compass"));
  CHECK_THROWS_WITH(dead_reckon({}), mentions("needs a speed"));
}

TEST_CASE("dead reckoning learns the steering's offset, and outlasts a disturbed compass") {
  Random random(GENERATE(range(1U, 10U)));
  std::vector<VehicleReading> log = circling();
  DeadReckoning filter;
  for (VehicleReading& reading : log) {
    reading.steering += radians(1) + random.normal(radians(0.2));
    reading.yaw += random.normal(radians(2)) + (reading.time > 20 && reading.time < 22 ? radians(40) : 0);
    filter.add(reading);
  }
  CHECK(degrees(filter.steering_offset()) == Approx(1).margin(0.1));
  CHECK(worst_off_circle(dead_reckon(log)) <
        2);  // by steering alone, the circle would be 25 m smaller across
}

}  // namespace wayscan::test
