#include "support/catch.hpp"
#include "support/odometries.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

using namespace wayscan;
using namespace wayscan::test;

TEST_CASE("the mounting of a second sensor is found from the two motions") {
  Random random(5);
  for (std::uint64_t trial = 0; trial < 6; ++trial) {
    const double hills = static_cast<double>(trial % 2);
    const Pose3 T_a_b = Pose3::from_euler(random.uniform(-pi, pi), random.uniform(-1, 1),
                                          random.uniform(-pi, pi), random_vector(random, 1));
    const Trajectory truth = winding_path(800, 0.1, hills);
    const Mounting found = estimate_mounting(
        noisy_odometry(truth, trial, 0.003).trajectory,
        noisy_odometry(in_sensor_frame(truth, T_a_b.inverse()), trial + 9, 0.003).trajectory);
    CHECK(found.needed);
    CHECK(degrees_between(found.T_a_b, T_a_b) < 0.2);
    CHECK((found.T_a_b.translation() - T_a_b.translation()).head<2>().norm() < 0.05);
    CHECK(found.open_rotations.empty());
    REQUIRE(found.open_translations.size() == (hills > 0 ? 0 : 1));
    if (hills > 0) CHECK(metres_between(found.T_a_b, T_a_b) < 0.1);
    if (hills == 0) CHECK(std::abs(found.open_translations[0].z()) > 0.99);
  }
}

TEST_CASE("a straight drive leaves the roll open, and odometries of one sensor need no mounting") {
  Trajectory straight;
  Trajectory arc;
  for (int i = 0; i < 300; ++i) {
    straight.push_back(i / 10.0, car_at(i));
    arc.push_back(i / 10.0, Pose3::exp(i * Vector6(1, 0, 0, 0, 0, 0.05)));
  }
  const Mounting found =
      estimate_mounting(noisy_odometry(straight, 1, 0.01).trajectory,
                        in_sensor_frame(noisy_odometry(straight, 2, 0.01).trajectory, car_at(0, 0, 1)));
  REQUIRE(found.open_rotations.size() == 1);
  CHECK(std::abs(found.open_rotations[0].x()) > 0.99);
  CHECK(found.open_translations.size() == 3);
  CHECK_FALSE(estimate_mounting(arc, with_bias(arc, 0.1, 0)).needed);
  CHECK_FALSE(
      estimate_mounting(winding_path(500), noisy_odometry(winding_path(500), 1, 0.02).trajectory).needed);
}

TEST_CASE("another rate, frame and clock, a gap and a late start still give the same path") {
  const Trajectory a = winding_path(600, 0.1, 0.5);
  const Pose3 T_a_b = Pose3::from_euler(-pi / 2, 0, -pi / 2, {0.3, 0.1, -0.2});
  const double offset = GENERATE(-0.737, 100.0);
  Trajectory b;
  for (const double time : winding_path(1500, 1 / 30.0, 0, 3.01).times) {
    if (time < 20 || time > 28)
      b.push_back(time - offset, car_at(40, 7, 1) * winding_pose(time, 0.5) * T_a_b);
  }
  const Fusion known = fuse(
      {a}, {b},
      {.weight = 1, .synchronize = {.T_a_b = T_a_b.inverse(), .may_invert = true, .clock_offset = offset}});
  CHECK(absolute_error(known.trajectory, a).max < 0.02);
  CHECK(known.synchronization.inverted);
  CHECK(known.synchronization.uncovered_steps == 101);
  CHECK(known.synchronization.bridged_steps == 80);

  const Fusion found = fuse({a}, {b}, {.weight = 1, .synchronize = {.clock_search = 120}});
  CHECK(found.synchronization.clock_offset == Approx(offset).margin(0.005));
  CHECK(absolute_error(found.trajectory, a).max < 0.3);
}

TEST_CASE("a steady motion gives no clock offset, and trajectories that share no time are refused") {
  Trajectory steady;
  for (int i = 0; i < 300; ++i) steady.push_back(i / 10.0, car_at(i));
  CHECK_FALSE(estimate_clock_offset(noisy_odometry(steady, 1, 0.01).trajectory,
                                    noisy_odometry(steady, 2, 0.01).trajectory, 3));
  CHECK_THROWS_WITH(fuse({steady}, {winding_path(50, 0.1, 0, 100)}),
                    mentions("do not overlap") && mentions("29.9") && mentions("104.9"));
  CHECK_THROWS_WITH(fuse({steady}, {{winding_path(50).poses}}), mentions("300 and 50"));
  CHECK_THROWS_WITH(fuse({steady}, {}), mentions("two poses"));
}
