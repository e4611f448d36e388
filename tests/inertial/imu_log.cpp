#include "support/catch.hpp"
#include "support/imu_paths.hpp"

namespace wayscan::test {

TEST_CASE("an IMU log has the exact mean of a ramp, at any stamps") {
  Random random(GENERATE(range(1, 4)));
  ImuLog log;
  for (double time = 0; time < 3; time += random.uniform(0.001, 0.02))
    log.add({time, {time, 0, 0}, {0, 2 * time, 9.8}});
  log.add({2.5, {100, 0, 0}, {0, 0, 9.8}});  // late
  log.add({3.5, {not_measured, 0, 0}, {0, 0, 9.8}});
  log.forget_before(1.9);
  const double from = random.uniform(1.9, 2.4);
  const double to = random.uniform(2.5, 2.9);
  const ImuSpan span = log.between(to, from);
  CHECK(span.turn_rate.x() == Approx((from + to) / 2));
  CHECK(span.acceleration.y() == Approx(from + to));
  CHECK(span.missing + span.gyro_saturated + span.accelerometer_saturated == 0);
  CHECK(log.between(3, 4).missing == Approx(1).margin(0.05));

  log.add({-5, {7, 0, 0}, {0, 0, 9.8}});  // the clock was set back
  CHECK(log.between(-5, -4.99).turn_rate.x() == Approx(7));
}

TEST_CASE("an IMU log sees gaps, a frozen or dead sensor, saturation, and accelerations in g") {
  const double unit = GENERATE(1.0, standard_gravity);
  std::vector<ImuReading> readings = sim::imu_readings({.gyro_range = radians(400)}, swung(600, 1), 0, 10);
  double clipped = 0;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    ImuReading& reading = readings[i];
    reading.acceleration /= unit;
    if (reading.time > 1 && reading.time < 1.5)
      reading = {reading.time, readings[i - 1].turn_rate, readings[i - 1].acceleration};
    if (reading.time > 2 && reading.time < 2.5) reading = {reading.time};
    if (reading.time > 4) clipped += reading.turn_rate.cwiseAbs().maxCoeff() == radians(400) ? 0.005 : 0;
  }
  std::erase_if(readings, [](const ImuReading& reading) { return reading.time > 3 && reading.time < 3.5; });
  const ImuLog log = log_of(readings);
  CHECK(log.acceleration_unit() == unit);
  for (const double start : {1, 2, 3})
    CHECK(log.between(start - 0.2, start + 0.7).missing == Approx(0.5).margin(0.02));
  CHECK(log.between(4, 10).missing == 0);
  CHECK(clipped > 0.3);
  CHECK(log.between(4, 10).gyro_saturated == Approx(clipped).epsilon(0.2));
}

TEST_CASE("made-up readings that never change are no fault") {
  ImuLog log;
  for (int i = 0; i < 100; ++i) log.add({i / 100.0, {0, 0, 0.5}, {0, 5, 9.81}});
  CHECK(log.between(0, 0.99).missing + log.between(0, 0.99).gyro_saturated == 0);
}

}  // namespace wayscan::test
