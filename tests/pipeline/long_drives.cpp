// Whole simulated drives: drift, honest covariances, moving objects and memory.
#include <malloc.h>

#include <atomic>

#include "support/catch.hpp"
#include "support/imu_paths.hpp"
#include "support/tracks.hpp"
#include "wayscan/metrics/trajectory_error.hpp"
#include "wayscan/pipeline/static_cloud.hpp"
#include "wayscan/sim/drive.hpp"

namespace {
std::atomic<std::size_t> allocations{0};
}  // namespace

// Counts the allocations of this whole test program, unless ThreadSanitizer has taken these functions.
#ifndef WAYSCAN_PLAIN_THREADS
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(size + 1);
}
void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
#endif

namespace wayscan::test {
namespace {

/// One 40 m stretch of street, repeated for ever.
Scene endless_street() {
  Scene scene = flat_ground();
  for (Solid solid : street().solids) {
    if (solid.centre.x() <= 0 || solid.centre.x() > 40) continue;
    solid.centre.x() -= 120;
    for (int copy = 0; copy < 5; ++copy, scene.solids.push_back(solid)) solid.centre.x() += 40;
  }
  return scene;
}

constexpr sim::Lidar short_lidar{
    .beams = 16, .columns = 400, .lowest = radians(-15), .highest = radians(15), .max_range = 40};

std::size_t heap_bytes() { return mallinfo2().uordblks + mallinfo2().hblkhd; }

/// Weaves along that street with an IMU and wheels, asking for a prediction after each scan.
void check_inertial_endurance(std::size_t count) {
  const Path path = [](double time) {
    const double phase = pi * time / 2;
    return car_at(10 * time, 0.5 * std::sin(phase), std::atan(pi / 40 * std::cos(phase)));
  };
  const Scene scene = endless_street();
  std::vector<Scan> scans(40);
  for (int i = 0; i < 40; ++i) scans[i] = scan_at(scene, path, i / 10.0, short_lidar);
  const std::vector<ImuReading> exact = sim::imu_readings({.noise = no_imu_noise}, path, 0, 4);

  Odometry odometry;
  Random random(1);
  std::size_t early_heap = 0;
  std::size_t steady_allocations = 0;
  std::size_t tracking = 0;
  double distance = 0;
  constexpr std::size_t settled = 1000;
  for (std::size_t i = 0, n = 0; i < count; ++i) {
    if (i == settled) early_heap = heap_bytes();
    const std::size_t before = allocations;
    for (; n < 20 * (i + 1); ++n) {
      const ImuReading& reading = exact[n % 800];
      const double time = 1.7e9 + static_cast<double>(n) / 200;
      odometry.add_imu({time, reading.turn_rate + random_vector(random, 0.005),
                        reading.acceleration + random_vector(random, 0.05)});
      odometry.add_wheels({time, 10, reading.turn_rate.z()});
    }
    Scan& scan = scans[i % scans.size()];
    scan.time = 1.7e9 + static_cast<double>(i) / 10;
    const OdometryStep step = odometry.add(scan);
    const bool used = step.imu.status == ImuStatus::used;
    distance += step.T_previous_sensor.translation().norm();
    tracking +=
        static_cast<std::size_t>(used && odometry.predict(scan.time + 0.09).status == TrackStatus::tracking);
    if (i >= settled) steady_allocations += allocations - before;
  }
  CHECK(heap_bytes() < early_heap + 1000000);
  CHECK(steady_allocations < 5 * (count - settled));  // the step's path, and the tables that deskew by it
  CHECK(tracking > count - 5);
  CHECK(distance == Approx(count).epsilon(0.005));
}

}  // namespace

TEST_CASE("simulated drives have little drift, and honest covariances") {
  const auto [route, beams, length, traffic, drift] =
      GENERATE(table<sim::Route, int, double, double, double>({{sim::Route::town, 16, 300, 1, 0.002},
                                                               {sim::Route::highway, 16, 2000, 0.3, 0.01},
                                                               {sim::Route::town, 64, 200, 0.3, 0.001},
                                                               {sim::Route::highway, 128, 500, 0.6, 0.003}}));
  CAPTURE(beams, length);
  const sim::Drive drive({.seed = 11,
                          .route = route,
                          .length = length,
                          .traffic = traffic,
                          .lidar = sim::Lidar::with_beams(beams),
                          .threads = 0});
  Track track;
  double inside = 0;
  double chi_square_sum = 0;
  for (std::size_t i = 0; i < drive.size(); ++i) {
    const OdometryStep& step = track.add(drive.scan(i), drive.truth().poses[i]);
    if (i == 0) continue;
    const Vector6 error =
        (step.T_previous_sensor.inverse() * track.truth.poses[i - 1].inverse() * track.truth.poses[i]).log();
    constexpr double bound = 12.592;  // chi-square, 95 %
    const double chi_square = error.dot(step.covariance.inverse() * error);
    inside += static_cast<double>(chi_square < bound);
    chi_square_sum += std::min(chi_square, bound);
  }
  CHECK(track.count(TrackStatus::lost) == 0);
  const auto bends_beams = [](const OdometryStep& step) {
    return std::abs(step.calibration.elevation_offset) > radians(0.1);
  };
  CHECK(std::ranges::none_of(track.steps, bends_beams));  // they are true
  CHECK(kitti_drift(track.estimate(), track.truth).value_or(Drift{1}).translation < drift);
  const auto steps = static_cast<double>(drive.size() - 1);
  CHECK(inside / steps > 0.9);
  CHECK(chi_square_sum / steps > 6.0 / 4);  // the standard deviations are not twice too wide
  // On the bare highway the steps outside the bound are the few that traffic disturbs. Their number says how
  // the traffic fell, and not whether the covariance is too wide: seven or eight of them would decide this.
  if (route != sim::Route::highway || beams != 16) CHECK(inside / steps < 0.99);
}

TEST_CASE("over 20000 scans in a line, memory stays flat and scans allocate nothing") {
  const Scene scene = endless_street();
  std::vector<Scan> scans(40);
  for (int i = 0; i < 40; ++i) scans[i].cloud = scan_at(scene, straight(10), i / 10.0, short_lidar).cloud;

  Odometry odometry;
  std::size_t early_heap = 0;
  std::size_t allocating_scans = 0;
  double distance = 0;
  for (std::size_t i = 0; i < 20000; ++i) {
    if (i == 2000) early_heap = heap_bytes();
    const std::size_t before = allocations;
    const OdometryStep step = odometry.add(scans[i % scans.size()]);
    allocating_scans += static_cast<std::size_t>(i >= 2000 && !step.searched && allocations != before);
    distance += step.status == TrackStatus::lost ? 0 : step.T_previous_sensor.translation().x();
  }
  CHECK(heap_bytes() < early_heap + 1000000);
  CHECK(allocating_scans == 0);
  CHECK(distance == Approx(20000).epsilon(0.002));
}

TEST_CASE("an IMU leaves memory flat and scans allocate next to nothing") { check_inertial_endurance(5000); }

// It takes minutes, so it runs only if it is named.
TEST_CASE("an IMU leaves memory flat over ten hours", "[.][endurance]") { check_inertial_endurance(360000); }

TEST_CASE("the moving-object filter finds the simulator's traffic and spares the rest") {
  const int beams = GENERATE(16, 64);
  const sim::Drive drive(
      {.seed = 12, .length = 40, .traffic = 1, .lidar = sim::Lidar::with_beams(beams), .threads = 0});
  Odometry odometry;
  MovingObjectFilter filter({.threads = 0});
  std::deque<std::vector<bool>> truths;
  Matrix<2> counts = Matrix<2>::Zero();  // truth by label
  const auto score = [&](const std::optional<LabelledScan>& scan) {
    if (!scan) return false;
    for (std::size_t i = 0; i < scan->moving.size(); ++i)
      ++counts(static_cast<int>(truths.front()[i]), static_cast<int>(scan->moving[i]));
    truths.pop_front();
    return true;
  };
  for (std::size_t i = 0; i < drive.size(); ++i) {
    const sim::SimulatedScan scan = drive.scan(i);
    const OdometryStep step = odometry.add(scan);
    truths.push_back(scan.moving);
    score(filter.add(corrected_cloud(scan.cloud, step, {.min_range = 1e-3, .max_range = 1e3}),
                     step.T_world_sensor));
  }
  while (score(filter.flush())) {
  }
  CAPTURE(beams);
  CHECK(truths.empty());
  CHECK(counts(1, 1) / counts.row(1).sum() > (beams == 16 ? 0.85 : 0.9));
  CHECK(counts(0, 0) / counts.row(0).sum() > 0.985);
}

TEST_CASE("the joined cloud has sharp walls and no trail of a passing car") {
  const auto trail_and_total = [](bool remove_moving_objects) {
    Odometry odometry;
    StaticCloudBuilder builder({.remove_moving_objects = remove_moving_objects});
    for (int i = 0; i < 20; ++i) {
      Scene scene = corridor();
      scene.solids.push_back(box({60, -6, 0}, {61, 6, 9}));  // a beam with no return tells nothing
      scene.solids.push_back(box({25 - 0.8 * i, 2, 0.3}, {29 - 0.8 * i, 3.8, 1.5}));
      const Scan scan = scan_at(scene, straight(10), i / 10.0, small_lidar(0.1));
      builder.add(scan.cloud, odometry.add(scan, Pose3::from_translation({1, 0, 0})));
    }
    const PointCloud& cloud = builder.finish();
    const auto off_the_walls_and_ground = [](const Point3& point) {
      return point.x() < 59.5 && std::abs(point.y()) < 5.8 && point.z() > -1.5;
    };
    return std::pair(std::ranges::count_if(cloud.points, off_the_walls_and_ground),
                     static_cast<double>(cloud.size()));
  };
  const auto [trail, total] = trail_and_total(false);
  const auto [trail_left, total_left] = trail_and_total(true);
  CHECK(trail > 500);
  CHECK(trail_left < trail / 20);
  CHECK(total_left > 0.99 * (total - static_cast<double>(trail)));
}

}  // namespace wayscan::test
