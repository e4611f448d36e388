// Motions and scenes that make other odometries lose track.
#include "support/catch.hpp"
#include "support/tracks.hpp"

namespace wayscan::test {

TEST_CASE("odometry gets the first step right when the recording starts at speed") {
  const double step = GENERATE(2.5, 6.0, 12.0, 25.0);
  const int seed = GENERATE(1, 2);
  CAPTURE(step, seed);
  Track track;
  track.drive(street(seed), straight(10 * step), 0, 4);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.1);
}

TEST_CASE("odometry scales its prediction with elapsed time, and reports gaps") {
  Track track;
  for (const double time : {0.1, 0.2, 0.3, 0.5, 0.9}) {
    const OdometryStep& step = track.add(scan_at(street(), straight(15), time), straight(15)(time));
    CHECK(step.after_gap == (time > 0.4));
  }
  CHECK(track.worst_metres() < 0.05);
  const OdometryStep blind = track.odometry.add({.time = 1.6});
  CHECK(blind.T_previous_sensor.translation().x() == Approx(0.7 * 15).margin(0.05));
}

TEST_CASE("odometry takes stamps that do not advance as 10 Hz") {
  Track track;
  for (int i = 0; i < 6; ++i) track.add({.cloud = cloud_at(street(), car_at(i), i)}, car_at(i));
  CHECK(track.worst_metres() < 0.05);
  CHECK(track.steps.back().velocity.x() == Approx(10).margin(0.2));
}

TEST_CASE("odometry follows when scans are missing and no stamp says so") {
  Track track;
  for (const int x : {0, 1, 2, 3, 4, 9, 10, 11, 14, 15})
    track.add({.cloud = cloud_at(street(), car_at(x), x)}, car_at(x));
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.05);
}

TEST_CASE("odometry holds when the yaw rate jumps to 200 degrees a second") {
  const double sweep_time = GENERATE(0.0, 0.1);
  const double jump = GENERATE(0.95, 0.98, 1.0);  // s: between two sweeps, or within one
  CAPTURE(sweep_time, jump);
  const Path path = [&](double time) {
    return car_at(2 * time, 0, radians(200) * std::clamp(time - jump, 0.0, 1.0));
  };
  Track track;
  track.drive(street(), path, 0, 28, small_lidar(sweep_time));
  CHECK(track.count(TrackStatus::lost) <= (sweep_time > 0 ? 2 : 0));
  CHECK(metres_between(track.steps.back().T_world_sensor, path(0).inverse() * path(2.7)) < 0.1);
  CHECK(degrees_between(track.steps.back().T_world_sensor, path(2.7)) < 0.3);
}

TEST_CASE("odometry follows a handheld scanner that turns 45 degrees between scans") {
  const double sweep_time = GENERATE(0.0, 0.1);
  const bool indoors = GENERATE(false, true);
  CAPTURE(sweep_time, indoors);
  const Path path = [](double time) {
    const double yaw =
        radians(450) * (time - 0.5 + 0.5 * std::exp(-2 * time));  // from rest to 450 degrees a second
    return Pose3::from_euler(0.1 * std::sin(4 * time), 0.15 * std::sin(3 * time), yaw,
                             {0.5 * time - 1, 0.1 * std::sin(5 * time), 1.4});
  };
  Track track;
  track.drive(indoors ? room() : street(), path, 0, 30, small_lidar(sweep_time));
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.15);
  CHECK(track.worst_degrees() < (sweep_time > 0 ? 2.5 : 0.5));
}

TEST_CASE("odometry follows turns of 45 degrees that come without warning") {
  const bool indoors = GENERATE(false, true);
  const Scene scene = indoors ? room() : street();
  Random random(5);
  Track track;
  double yaw = 0;
  for (int i = 0; i < 20; ++i) {
    yaw += radians(random.chance(0.5) ? 45 : -45);
    const Pose3 pose =
        Pose3::from_euler(random.normal(0.03), random.normal(0.03), yaw, {0.1 * i - 1, 0, 1.4});
    track.add({i / 10.0, cloud_at(scene, pose, i)}, pose);
  }
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.1);
  CHECK(track.worst_degrees() < 0.5);
}

TEST_CASE("odometry does not creep over 1200 scans of standing still, and then pulls away") {
  const Path path = [](double time) { return car_at(std::pow(std::max(time - 120, 0.0), 2)); };
  const sim::Lidar lidar{.beams = 16, .columns = 600, .lowest = radians(-15), .highest = radians(15)};
  Track track;
  track.drive(street(), path, 0, 1200, lidar);
  CHECK(track.worst_metres() < 0.03);
  track.drive(street(), path, 1200, 1250, lidar);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.2);
}

TEST_CASE("odometry flags the direction along two long walls, and follows the prediction there") {
  const int beams = GENERATE(16, 64);
  const double half_width = GENERATE(3.0, 8.0);
  CAPTURE(beams, half_width);
  const sim::Lidar lidar = sim::Lidar::with_beams(beams);
  const Scene scene = corridor(half_width);
  const Path path = straight(10);
  Track track;
  for (int i = 0; i < 3; ++i)
    track.add(scan_at(scene, path, i / 10.0, lidar), path(i / 10.0), Pose3::from_translation({1, 0, 0}));
  track.drive(scene, path, 3, 40, lidar);

  CHECK(track.count(TrackStatus::coasting) == 39);
  CHECK(track.worst_metres() < 0.3);
  const OdometryStep& last = track.steps.back();
  REQUIRE(last.weak_directions.cols() == 1);
  CHECK(std::abs(last.weak_directions(0, 0)) > 0.99);
  CHECK(last.covariance(0, 0) > 100);
}

TEST_CASE("odometry keeps its speed through a bare tunnel") {
  Scene scene = street(1, 0);
  scene.solids.push_back(box({0, 6, 0}, {400, 7, 6}));
  scene.solids.push_back(box({0, -7, 0}, {400, -6, 6}));
  scene.solids.push_back(box({0, -7, 6}, {400, 7, 7}));
  Track track;
  track.drive(scene, straight(10), -20, 150, small_lidar(0.1));
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.steps.back().status == TrackStatus::coasting);
  CHECK(track.worst_metres() < 3);
}

TEST_CASE("odometry follows the static world between lorries at its own speed") {
  const double speed = GENERATE(3.0, 7.0, 10.0, 25.0);
  const double sweep_time = GENERATE(0.0, 0.1);
  CAPTURE(speed, sweep_time);
  Track track;
  for (int i = 0; i < 30; ++i) {
    const double x = speed * i / 10;
    Scene scene = street();
    for (Solid lorry : {box({x - 7, 2.2, 0.5}, {x + 8, 4.7, 4}), box({x - 9, -4.7, 0.5}, {x + 5, -2.2, 4}),
                        box({x + 16, -1.25, 0.5}, {x + 28, 1.25, 4})}) {
      lorry.velocity.x() = speed;
      scene.solids.push_back(lorry);
    }
    track.add(scan_at(scene, straight(speed), i / 10.0, small_lidar(sweep_time)), car_at(x));
  }
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.3);  // following the lorries would make it 9 to 73 m
}

TEST_CASE("odometry takes its scale from a 6 m room seen by 16 beams") {
  const Path path = [](double time) {
    return Pose3::from_euler(0, 0, 0.5 * time,
                             {1.2 * std::sin(0.5 * time), -1.2 * std::cos(0.5 * time), 0.5});
  };
  Track track;
  track.drive(room(), path, 0, 80, sim::Lidar::with_beams(16));
  CHECK(track.steps.back().voxel_size <= 0.25);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.05);
  CHECK(track.worst_degrees() < 1);
}

TEST_CASE("odometry tracks with a 70 degree field of view") {
  const bool indoors = GENERATE(false, true);
  CAPTURE(indoors);
  const sim::Lidar lidar{.beams = 100,
                         .columns = 240,
                         .lowest = radians(-35),
                         .highest = radians(35),
                         .field_of_view = radians(70)};
  const Path path = [&](double time) {
    if (indoors) return Pose3::from_euler(0, 0, 0.6 + 0.2 * std::sin(time), {0.3 * time - 2, -1, 1});
    return car_at(8 * time, 2 * std::sin(time), 0.25 * std::cos(time));
  };
  Track track;
  track.drive(indoors ? room() : street(), path, 0, 60, lidar);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < (indoors ? 0.08 : 0.4));
}

TEST_CASE("odometry changes scale on the way from a street into a garage") {
  Scene scene = street(1, 0);
  for (const Solid& solid :
       {box({0, 2, 0}, {12, 3, 3}), box({0, -3, 0}, {12, -2, 3}), box({0, -3, 2.6}, {12, 3, 3}),
        box({12, -3, 0}, {13, 3, 3}), box({5, 1.4, 0}, {6, 2, 2}), box({8, -2, 0}, {9, -1.3, 1.2})}) {
    scene.solids.push_back(solid);
  }
  Track track;
  track.drive(scene, straight(2), -50, 45, small_lidar(0.1));
  CHECK(track.steps.front().voxel_size == 1);
  CHECK(track.steps.back().voxel_size < 1);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.15);
}

TEST_CASE("odometry takes a guess for each scan") {
  Track track;
  double x = 0;
  for (const double step : {0.0, 1.0, 1.4, 0.3, 2.0, 0.9}) {  // between bare walls, only the guess knows
    x += step;
    track.add({.cloud = cloud_at(corridor(), car_at(x), track.steps.size())}, car_at(x),
              Pose3::from_euler(0, 0, 0.01, {step, 0.1, 0}));
  }
  CHECK(track.worst_metres() < 0.05);
}

}  // namespace wayscan::test
