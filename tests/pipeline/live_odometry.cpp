// Odometry in a robot's control loop.
#include <atomic>
#include <thread>

#include "support/catch.hpp"
#include "support/imu_rides.hpp"
#include "support/rasters.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::test {
namespace {

const Pose3 roof_mount = Pose3::from_euler(0, 0, radians(90), {1, 0.2, 1.75});
constexpr double for_ever = std::numeric_limits<double>::infinity();

/// Of the base, on the ground.
Pose3 weaving_base(double time) { return weaving()(time) * Pose3::from_translation({0, 0, -1.75}); }

const Ride& roof_ride() {
  static const Ride ride(
      street(), [](double time) { return weaving_base(time) * roof_mount; }, 50);
  return ride;
}

}  // namespace

TEST_CASE("poses between scans are predicted from the IMU, for the base") {
  const Pose3 T_base_sensor = Pose3::from_euler(0.2, -0.3, 1, {0.3, 0.1, 0.2});
  const Ride ride(street(), swung(400, 1), 40);
  const auto truth = [&](double time) { return ride.path(time) * T_base_sensor.inverse(); };
  Odometry odometry({.scan = {.up = Vector3::UnitZ()}, .T_base_sensor = T_base_sensor});
  CHECK(odometry.predict(0).status == TrackStatus::lost);
  odometry.set_pose(truth(0));
  std::size_t next = 0;
  for (const Scan& scan : ride.scans) {
    ride.feed(odometry, next, scan.time + 0.2);
    const OdometryStep step = odometry.add(scan);
    if (scan.time < 2) continue;
    CHECK(metres_between(odometry.predict(step.pose_time()).pose, step.base_pose()) < 1e-9);
    const double time = scan.time + 0.15;
    const PosePrediction now = odometry.predict(time);
    const Pose3 moved = truth(scan.time).inverse() * truth(time);
    CHECK(now.status == TrackStatus::tracking);
    CHECK(metres_between(now.pose, truth(time)) < 0.06);
    CHECK(degrees_between(now.pose, truth(time)) < 0.3);
    CHECK(chi_square_of(step.base_pose().inverse() * now.pose, moved, now.covariance) < chi_square_999);
    CHECK((now.velocity - (truth(time - 1e-4).inverse() * truth(time + 1e-4)).log() / 2e-4).norm() < 0.15);
  }
  ride.feed(odometry, next, for_ever);
  CHECK(odometry.predict(4.6).status == TrackStatus::coasting);
  CHECK(odometry.predict(60).status == TrackStatus::lost);
  CHECK_THROWS_AS(odometry.predict(not_measured), InvalidArgument);
}

TEST_CASE("without an IMU, wheels give the speed between bare walls and the poses between scans") {
  const auto base = [](double time) { return Pose3::from_translation({5 * time + time * time, 0, 0}); };
  Odometry odometry({.T_base_sensor = roof_mount});
  for (double time = -0.1; time < 3; time += 0.01) odometry.add_wheels({time, 5 + 2 * (time + 0.005), 0});
  OdometryStep step;
  for (int i = 0; i < 20; ++i)
    step = odometry.add(scan_at(
        corridor(), [&](double time) { return base(time) * roof_mount; }, i / 10.0));
  CHECK(step.status == TrackStatus::coasting);
  CHECK(metres_between(step.base_pose(), base(1.9)) < 0.05);
  CHECK(metres_between(odometry.predict(2.3).pose, base(2.3)) < 0.05);
  CHECK(odometry.predict(2.305).velocity[0] == Approx(9.61).margin(0.03));
}

TEST_CASE("a pose that is set moves the world, and a reset starts another track") {
  const Ride& ride = roof_ride();
  Odometry odometry({.T_base_sensor = roof_mount});
  std::size_t next = 0;
  ride.feed(odometry, next, for_ever);
  const auto drive = [&](int first, int end) {
    OdometryStep step;
    for (int i = first; i < end; ++i) step = odometry.add(ride.scans[i]);
    return step;
  };
  const OdometryStep tenth = drive(0, 10);
  CHECK(metres_between(tenth.base_pose(), weaving_base(0).inverse() * weaving_base(0.9)) < 0.05);
  const Pose3 far = Pose3::from_euler(0, 0, 2, {500000, 5500000, 100});
  odometry.set_pose(far * weaving_base(0.9));
  CHECK(metres_between(odometry.predict(tenth.pose_time()).pose, far * weaving_base(0.9)) < 1e-6);
  const OdometryStep step = drive(10, 11);
  CHECK(step.status == TrackStatus::tracking);
  CHECK(metres_between(step.base_pose(), far * weaving_base(1)) < 0.02);
  CHECK(step.T_previous_sensor.translation().norm() < 1.2);
  CHECK((odometry.local_map().position(0) - step.T_world_sensor.translation()).norm() < 130);

  odometry.reset();
  CHECK(odometry.predict(1).status == TrackStatus::lost);
  CHECK(metres_between(drive(30, 40).base_pose(), weaving_base(3).inverse() * weaving_base(3.9)) < 0.05);
}

TEST_CASE("on its thread, a deadline delays the track and loses none of it") {
  const Ride& ride = roof_ride();
  const Track plain = ride.tracked();
  const Track generous = ride.tracked({.deadline = 1000});
  for (std::size_t i = 0; i < ride.scans.size(); ++i)
    CHECK(generous.steps[i].T_world_sensor.matrix() == plain.steps[i].T_world_sensor.matrix());

  // Whether a scan makes a deadline of a nanosecond is up to the scheduler.
  const bool waits = GENERATE(true, false);
  Track hurried{Odometry({.deadline = 1e-9})};
  std::size_t next = 0;
  for (const Scan& scan : ride.scans) {
    ride.feed(hurried.odometry, next, scan.time + 0.2);
    if (waits || scan.time > 3.5 || scan.time < 3) hurried.odometry.wait(for_ever);
    const OdometryStep& step = hurried.add(scan, ride.path(scan.time));
    if (step.match == MatchStatus::not_converged) CHECK(step.status == TrackStatus::coasting);
  }
  CHECK(hurried.confidently_wrong(0.05) == 0);
  CHECK(hurried.odometry.wait(for_ever));
  CHECK(metres_between(hurried.odometry.predict(4.9).pose, ride.path(0).inverse() * ride.path(4.9)) < 0.1);
}

TEST_CASE("readings that come early on another thread do not change a run's result") {
  const Ride& ride = roof_ride();
  const Track added = ride.tracked();
  Odometry odometry({.threads = 2});
  std::size_t next = 0;
  std::size_t read = 0;
  std::size_t done = 0;
  std::size_t same = 0;
  odometry.run(
      [&](Scan& scan) {
        if (read == ride.scans.size()) return false;
        scan = ride.scans[read++];
        ride.feed(odometry, next, scan.time + 0.2);
        return true;
      },
      [&](const Scan&, const OdometryStep& step) {
        same += static_cast<std::size_t>(step.T_world_sensor.matrix() ==
                                         added.steps[done++].T_world_sensor.matrix());
      });
  CHECK(same == ride.scans.size());
}

TEST_CASE("readings, scans and predictions may each have a thread, and a localizer predicts on its map") {
  const Ride& ride = roof_ride();
  const double deadline = GENERATE(0.0, 1000.0);
  Localizer localizer(
      raster_of(street(), -10, 70),
      {.initial = to_2d(weaving_base(0)), .odometry = {.T_base_sensor = roof_mount, .deadline = deadline}});
  std::atomic<double> heard = -1;  // s, up to which readings have come
  std::atomic<double> wanted = 0;  // s, up to which they may
  std::atomic<int> far_off = 0;
  {
    const std::jthread imu([&](const std::stop_token& stop) {
      for (std::size_t next = 0; !stop.stop_requested(); std::this_thread::yield()) {
        const double until = wanted;
        ride.feed(localizer, next, until);
        heard = until;
      }
    });
    const std::jthread control([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::microseconds(200))) {
        const PosePrediction now = localizer.predict(heard);
        if (now.status == TrackStatus::tracking && metres_between(now.pose, weaving_base(now.time)) > 0.5)
          ++far_off;
      }
    });
    for (const Scan& scan : ride.scans) {
      for (wanted = scan.time + 0.1; heard < wanted;) std::this_thread::yield();
      localizer.add(scan);
      localizer.wait(for_ever);
    }
  }
  CHECK(far_off == 0);
  const PosePrediction last = localizer.predict(5);
  CHECK(last.status == TrackStatus::tracking);
  CHECK(metres_between(last.pose, weaving_base(5)) < 0.1);
  localizer.reset();
  CHECK(localizer.predict(5).status == TrackStatus::lost);
}

}  // namespace wayscan::test
