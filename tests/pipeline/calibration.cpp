// What odometry learns about the sensor: its mount, its beams' bias and its sweep.
#include "support/catch.hpp"
#include "support/tracks.hpp"
#include "wayscan/metrics/trajectory_error.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::test {
namespace {

Track track_changed(const sim::DriveOptions& world, const ScanOptions& options,
                    const std::function<void(PointCloud&)>& change) {
  const sim::Drive drive(world);
  Track track{Odometry({.scan = options})};
  for (std::size_t i = 0; i < drive.size(); ++i) {
    Scan scan = drive.scan(i);
    change(scan.cloud);
    track.add(scan, drive.truth().poses[i]);
  }
  return track;
}

}  // namespace

TEST_CASE("odometry finds which way is up, and tracks long steps at any mount") {
  const int seed = GENERATE(range(1, 9));
  CAPTURE(seed);
  Random random(seed);
  const Pose3 mount = Pose3::from_euler(random.uniform(-pi, pi), random.uniform(-1.2, 1.2), 0);
  Track track;
  for (int i = 0; i < 5; ++i) {
    const Pose3 pose = car_at(8 * i, 0, 0.1 * i);
    track.add({0.5 * i, transformed(cloud_at(street(seed), pose, i), mount.inverse())}, pose * mount);
  }
  CHECK((mount * track.steps.back().calibration.up).z() > std::cos(radians(1)));
  CHECK(track.count(TrackStatus::tracking) == 5);
  CHECK(track.worst_metres() < 0.1);
  const Vector6 velocity = track.steps.back().T_previous_sensor.log() / 0.5;
  CHECK((track.steps.back().velocity - velocity).norm() < 1e-6);
}

TEST_CASE("a level sensor is not turned by the walls or the ceiling of a room") {
  const sim::Lidar lidar =
      GENERATE(small_lidar(), sim::Lidar::with_beams(16),
               sim::Lidar{.beams = 40, .columns = 500, .lowest = radians(-7), .highest = radians(52)});
  const Path path = [](double) { return Pose3::from_euler(0, 0, 0.4, {0.5, -1, 0.8}); };
  for (const Scene& scene : {room(), corridor(1.5)})
    CHECK(Odometry().add(scan_at(scene, path, 0, lidar)).calibration.up.z() > std::cos(radians(3)));
}

TEST_CASE("odometry calibrates the beams' elevation, and leaves true beams alone") {
  const double bias = radians(GENERATE(-0.25, 0.0, 0.2));
  CAPTURE(bias);
  const sim::DriveOptions world{.seed = 5, .length = 150, .lidar = {.columns = 900}, .threads = 0};
  const auto biased = [&](PointCloud& cloud) { offset_elevation(cloud, bias); };
  const Track track = track_changed(world, {}, biased);
  CHECK(track.steps.back().calibration.elevation_offset ==
        Approx(-bias).margin(bias == 0 ? 0 : radians(0.05)));
  CHECK_FALSE(track.steps.back().calibration.spin);
  if (bias == 0) return;
  const Track plain = track_changed(world, {.calibrate_elevation = false}, biased);
  CHECK(plain.steps.back().calibration.elevation_offset == 0);
  const auto late_bend = [](const Track& run) {
    return detail::motion_error(run.estimate(), run.truth, run.steps.size() / 2, run.steps.size() - 1)
        .angle();
  };
  CHECK(late_bend(track) < late_bend(plain) / 2);
}

TEST_CASE("odometry finds the sweep of skewed scans without times, and none in others") {
  const double sweep_time = GENERATE(0.0, 0.1);
  const double seam = GENERATE(pi, 0.0);  // the simulator's sweep begins behind; a half turn puts that ahead
  CAPTURE(sweep_time, seam);
  const sim::DriveOptions world{.seed = 6, .length = 200, .lidar = small_lidar(sweep_time), .threads = 0};
  const Track track = track_changed(world, {}, [&](PointCloud& cloud) {
    cloud = transformed({.points = cloud.points}, Pose3::from_euler(0, 0, pi - seam));
  });
  const SensorCalibration& found = track.steps.back().calibration;
  CHECK(found.elevation_offset == 0);
  REQUIRE(found.spin.has_value() == (sweep_time > 0));
  if (!found.spin) return;
  CHECK(found.spin->period == Approx(sweep_time).epsilon(0.15));
  CHECK(found.spin->clockwise);
  CHECK(found.spin->start_azimuth == Approx(seam).margin(1e-9));
}

}  // namespace wayscan::test
