// LiDAR-inertial odometry.
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/imu_rides.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/io/sensor_logs.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/metrics/trajectory_error.hpp"
#include "wayscan/pipeline/graph_slam.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::test {
namespace {

long scans_with(const Track& track, ImuStatus status) {
  return std::ranges::count_if(track.steps,
                               [&](const OdometryStep& step) { return step.imu.status == status; });
}

const Ride& weaving_ride() {
  static const Ride ride(street(2), weaving(1), 120);
  return ride;
}

}  // namespace

TEST_CASE("a sensor that is swung at 600 degrees a second from the start is tracked, on an unknown clock") {
  const std::uint64_t seed = GENERATE(1, 2, 3);
  Random random(seed);
  const sim::Imu imu{.clock_offset = random.uniform(-0.1, 0.1), .T_lidar_imu = random_imu_mount(random)};
  const Ride ride(street(seed), swung(600, seed), 50, imu, seed);
  const Pose3 drawing(imu.T_lidar_imu.quaternion(), Vector3::Zero());
  const Track track = ride.tracked({.imu = {{.T_sensor_imu = drawing, .rotation_sigma = radians(1)}}});
  CHECK(track.count(TrackStatus::tracking) > 45);
  CHECK(track.worst_metres() < 0.1);
  CHECK(track.worst_degrees() < 0.5);
  const OdometryStep& last = track.steps.back();
  CHECK(last.imu.calibration.clock_offset == Approx(imu.clock_offset).margin(0.001));
  CHECK(metres_between(last.imu.calibration.T_sensor_imu, imu.T_lidar_imu) < 0.03);
  CHECK(last.imu.up.dot(ride.path(last.time).rotation().row(2)) > std::cos(radians(1)));

  // The ground comes out flat.
  const PointCloud cloud = transformed(corrected_cloud(ride.scans.back().cloud, last), ride.path(last.time));
  double lowest = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) lowest = std::min(lowest, cloud.position(i).z());
  CHECK(lowest > -0.15);
}

TEST_CASE("a car's IMU may lie in any way, on a shifted clock, and read degrees and g") {
  Random random(GENERATE(1, 2, 3));
  const sim::Imu imu{.clock_offset = random.uniform(-0.1, 0.1), .T_lidar_imu = random_imu_mount(random)};
  Ride ride = weaving_ride();
  ride.readings = sim::imu_readings(imu, ride.path, -1, 13);
  for (ImuReading& reading : ride.readings)
    reading = {reading.time, reading.turn_rate / radians(1), reading.acceleration / standard_gravity};
  const Track track = ride.tracked();
  const auto& [status, found, up, up_sigma, levelling] = track.steps.back().imu;
  CHECK(status == ImuStatus::used);
  CHECK(found.turn_rate_unit == radians(1));
  CHECK(found.acceleration_unit == standard_gravity);
  CHECK(found.clock_offset == Approx(imu.clock_offset).margin(0.01));
  CHECK(degrees_between(found.T_sensor_imu, imu.T_lidar_imu) < 2);
  CHECK(track.confidently_wrong(0.05) == 0);
}

TEST_CASE("the IMU carries a blind sensor for 1.5 s, with a covariance that grows and holds") {
  const int first = GENERATE(25, 60, 90);
  Ride ride = weaving_ride();
  for (int i = first; i < first + 15; ++i) ride.scans[i].cloud.clear();
  const Track track = ride.tracked();
  const Pose3 T_last_world = track.steps[first - 1].T_world_sensor.inverse();
  for (int i = first; i < first + 15; ++i) {
    const OdometryStep& step = track.steps[i];
    CHECK(step.status == TrackStatus::coasting);
    CHECK(step.covariance.trace() > track.steps[i - 1].covariance.trace());
    const Pose3 truth = track.truth.poses[first - 1].inverse() * track.truth.poses[i];
    CHECK(chi_square_of(T_last_world * step.T_world_sensor, truth, step.covariance) < chi_square_999);
  }
  CHECK(track.steps[first + 16].status == TrackStatus::tracking);
  CHECK(track.worst_metres() < 0.3);
}

TEST_CASE("a sensor that stays blind is lost in the end, IMU or not") {
  Ride ride = weaving_ride();
  for (std::size_t i = 20; i < ride.scans.size(); ++i) ride.scans[i].cloud.clear();
  const Track track = ride.tracked();
  CHECK(track.steps.back().status == TrackStatus::lost);
  for (const OdometryStep& step : track.steps) {
    const Pose3 truth = ride.path(0).inverse() * ride.path(step.time);
    if (step.status != TrackStatus::lost) CHECK(metres_between(step.T_world_sensor, truth) < 3);
  }
}

TEST_CASE("in a tunnel the IMU follows the changes of speed, and wheels hold it") {
  Scene scene = street(1, 0);
  for (const double side : {-7.0, 6.0}) scene.solids.push_back(box({20, side, 0}, {900, side + 1, 9}));
  scene.solids.push_back(box({20, -7, 5}, {900, 7, 9}));
  const Ride ride(
      scene, [](double time) { return weaving()(time - 4); }, 260);
  const auto speed = [&](double time) {
    return (ride.path(time).inverse() * ride.path(time + 0.02)).log().eval();
  };
  const Track alone = ride.tracked();
  CHECK(alone.steps.back().weak_directions.cols() == 1);
  CHECK(alone.steps.back().status == TrackStatus::coasting);
  CHECK(alone.worst_metres() < 2);  // constant velocity strays by the 3 m of the speed's swing, and more
  double variance = 0;
  for (const OdometryStep& step : alone.steps) variance += step.covariance(0, 0);
  CHECK(alone.worst_metres() < 3 * std::sqrt(variance));

  Track rolling;
  for (const ImuReading& reading : ride.readings) rolling.odometry.add_imu(reading);
  for (double time = -1; time < 27; time += 0.02)
    rolling.odometry.add_wheels({time, 1.02 * speed(time)[0] / 0.02, speed(time)[5] / 0.02});
  for (const Scan& scan : ride.scans) rolling.add(scan, ride.path(scan.time));
  CHECK(rolling.worst_metres() < 0.5);
}

TEST_CASE("a faulty IMU is named, is left out, and comes back") {
  using enum ImuStatus;
  using Fault = std::function<void(ImuReading&, const ImuReading&)>;
  Random random(1);
  const Fault gap = [](ImuReading& reading, const ImuReading&) { reading.turn_rate.x() = not_measured; };
  const Fault frozen = [](ImuReading& reading, const ImuReading& last) {
    reading = {reading.time, last.turn_rate, last.acceleration};
  };
  const Fault clipped = [](ImuReading& reading, const ImuReading&) { reading.turn_rate.x() = 4.36; };
  const Fault junk = [&](ImuReading& reading, const ImuReading&) {
    reading = {reading.time, random_vector(random, 2), random_vector(random, 20)};
  };
  for (const auto& [fault, status] :
       {std::pair(gap, silent), {frozen, silent}, {clipped, saturated}, {junk, rejected}}) {
    CAPTURE(to_string(status));
    Ride ride = weaving_ride();
    for (std::size_t i = 1; i < ride.readings.size(); ++i) {
      if (ride.readings[i].time > 3 && ride.readings[i].time < 5)
        fault(ride.readings[i], ride.readings[i - 1]);
    }
    const Track track = ride.tracked();
    CHECK(track.steps[28].imu.status == used);
    CHECK(track.steps[40].imu.status == status);
    CHECK(track.steps.back().imu.status == used);
    CHECK(track.count(TrackStatus::lost) == 0);
    CHECK(track.confidently_wrong(0.05) == 0);
    CHECK(track.worst_metres() < 0.25);
  }
}

TEST_CASE("an IMU that is wrong throughout does no clear harm") {
  Random random(1);
  const std::vector<std::function<void(ImuReading&)>> faults{
      [](ImuReading& reading) { reading.turn_rate.z() *= -1; },
      [](ImuReading& reading) { reading.turn_rate *= 1.2; },
      [](ImuReading& reading) { reading.turn_rate.setZero(); },
      [](ImuReading& reading) { reading.acceleration.z() -= standard_gravity; },
      [](ImuReading& reading) { reading.time += 0.7; },
      [](ImuReading& reading) { reading.acceleration.x() += reading.time > 5 ? 0.5 : 0; },
      [&](ImuReading& reading) { reading.turn_rate += random_vector(random, 0.5); }};
  Ride ride = weaving_ride();
  ride.readings.clear();
  const double without = ride.tracked().worst_metres();
  for (std::size_t n = 0; n < faults.size(); ++n) {
    CAPTURE(n);
    ride.readings = weaving_ride().readings;
    std::ranges::for_each(ride.readings, faults[n]);
    const Track track = ride.tracked();
    CHECK(track.count(TrackStatus::lost) == 0);
    CHECK(track.confidently_wrong(0.05) == 0);
    CHECK(track.worst_metres() < without + 0.25);  // a quarter of a percent of the way
  }
}

TEST_CASE("gravity takes nine tenths off the curl of biased beams") {
  const Ride ride = GENERATE(true, false) ? weaving_ride() : Ride(street(3), straight(9), 120);
  const auto rise = [&](bool with_imu) {
    GraphSlam slam({{.scan = {.elevation_offset = radians(0.6)}}});
    std::size_t next = 0;
    if (with_imu) ride.feed(slam, next, 13);
    for (const Scan& scan : ride.scans) slam.add(scan);
    double highest = 0;
    for (const MapSolution map = slam.solve(); const Pose3& pose : map.trajectory.poses)
      highest = std::max(highest, std::abs(pose.translation().z()));
    return highest;
  };
  const double curl = rise(false);
  CHECK(curl > 2.5);
  CHECK(rise(true) < curl / 10);
}

TEST_CASE("with an IMU, 90 to 99 % of the steps lie inside their 95 % bound") {
  double inside = 0;
  double steps = 0;
  const sim::Lidar dense{.beams = 32, .columns = 900};
  for (const sim::DriveOptions& options :
       {sim::DriveOptions{.seed = 21, .length = 150, .lidar = dense},
        sim::DriveOptions{
            .seed = 21, .route = sim::Route::walk, .length = 15, .lidar = dense, .swing = radians(600)},
        sim::DriveOptions{.seed = 21, .length = 150, .lidar = sim::Lidar::with_beams(16)}}) {
    const sim::Drive drive(options);
    Track track;
    for (const ImuReading& reading : drive.imu_readings()) track.odometry.add_imu(reading);
    for (std::size_t i = 0; i < drive.size(); ++i) {
      const std::vector<Pose3>& truth = drive.truth().poses;
      const OdometryStep& step = track.add(drive.scan(i), truth[i]);
      if (i == 0) continue;
      inside += static_cast<double>(chi_square_of(step.T_previous_sensor, truth[i - 1].inverse() * truth[i],
                                                  step.covariance) < chi_square_95);
      ++steps;
    }
    CHECK(scans_with(track, ImuStatus::used) == std::ssize(track.steps));
  }
  CHECK(inside / steps > 0.9);
  CHECK(inside / steps < 0.99);
}

TEST_CASE("real drives: a handheld sensor is tracked with its own IMU") {
  const auto data = real_data();
  if (!data) return;
  const std::filesystem::path run = *data / "runs/hku-1";
  const Trajectory reference = read_trajectory(run / "reference.txt");
  Track track;
  for (const ImuReading& reading : read_imu(run / "imu.csv")) track.odometry.add_imu(reading);
  Recording recording = open_recording(run);
  for (Scan scan; recording.read(scan);) track.add(scan, reference.poses.at(track.steps.size()));
  CHECK(scans_with(track, ImuStatus::used) > 300);
  CHECK(track.confidently_wrong() == 0);
  CHECK(absolute_error(track.estimate(), track.truth, best_alignment(track.estimate(), track.truth)).rmse <
        0.05);
}

}  // namespace wayscan::test
