// Scenes and sensors in which a wrong pose fits well.
#include "support/catch.hpp"
#include "support/tracks.hpp"
#include "wayscan/pipeline/map_drawer.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::test {
namespace {

/// Rows of trees along x, 3 m apart. With no `jitter` (m) they are all alike.
Scene orchard(std::uint64_t seed, double jitter) {
  Scene scene = flat_ground();
  Random random(seed);
  for (int row = -6; row < 6; ++row) {
    for (int tree = -20; tree < 50; ++tree) {
      const Vector3 foot(1.5 * tree + random.normal(jitter), 3 * row + 1.5 + random.normal(jitter), 0);
      scene.solids.push_back({Solid::Shape::cylinder, foot + Vector3(0, 0, 0.6), {0.08, 0.08, 0.6}});
      scene.solids.push_back(
          {Solid::Shape::foliage, foot + Vector3(0, 0, 2), {0.55, 0.5, 1 + random.normal(jitter)}});
    }
  }
  return scene;
}

}  // namespace

TEST_CASE("odometry stays in its row of an orchard, on a bumpy robot with scans 0.4 s apart") {
  const int seed = GENERATE(1, 2, 3);
  CAPTURE(seed);
  const Scene scene = orchard(seed, 0.12);
  const sim::Lidar lidar{
      .beams = 16, .columns = 450, .lowest = radians(-15), .highest = radians(15), .sweep_time = 0};
  Random random(seed);
  Track track;
  for (int i = 0; i < 60; ++i) {
    Pose3 pose = Pose3::from_euler(random.normal(0.03), random.normal(0.04), random.normal(0.03),
                                   {0.6 * std::max(i - 1, 0), 0.2 * std::sin(i / 5.0), 1});
    track.add(scan_at(
                  scene, [&](double) { return pose; }, 0.4 * i, lidar),
              pose);
  }
  CHECK(track.confidently_wrong() == 0);
  CHECK(track.count(TrackStatus::tracking) >= 54);
  CHECK(track.worst_metres() < 0.5);
}

TEST_CASE("between two poses that fit alike, odometry coasts with a covariance that reaches both") {
  // Posts every 4 m: a first step of 2 m forward looks just like one of 2 m back.
  Scene scene = corridor();
  for (int post = -50; post < 50; ++post) {
    for (const double y : {-6.0, 5.0})
      scene.solids.push_back(box({4.0 * post, y, 0}, {4.0 * post + 1, y + 1, 4}));
  }
  Track track;
  track.drive(scene, straight(20), 0, 1);
  const std::size_t mapped = track.odometry.local_map().size();
  const OdometryStep step = track.drive(scene, straight(20), 1, 2).steps.back();
  CHECK(step.status == TrackStatus::coasting);
  CHECK(std::sqrt(step.covariance(0, 0)) > 1);
  CHECK(track.odometry.local_map().size() == mapped);

  // A pillar comes into view, and decides.
  Track told;
  scene.solids.push_back(box({12, -3.5, 0}, {14, -0.5, 5}));
  scene.solids.push_back(box({-9, 1, 0}, {-7, 4, 5}));
  told.drive(scene, straight(20), 0, 3);
  CHECK(told.count(TrackStatus::tracking) == 3);
  CHECK(told.worst_metres() < 0.05);
}

TEST_CASE("a waiting vehicle stays put when the traffic around it pulls away") {
  const int seed = GENERATE(1, 2, 3);
  CAPTURE(seed);
  Random random(seed);
  const double gain = random.uniform(0.6, 1);  // m/s^2
  const double left = random.uniform(-3, 3);   // m, ahead
  const double right = random.uniform(-3, 3);
  Track track;
  for (int i = 0; i < 60; ++i) {
    const double way = gain / 2 * std::pow(std::max(i / 10.0 - 1, 0.0), 2);
    Scene scene = street(seed);
    scene.solids.push_back(box({way + left - 6, 1.85, 0.3}, {way + left + 6, 4.35, 3.5}));
    scene.solids.push_back(box({way + right - 6, -4.35, 0.3}, {way + right + 6, -1.85, 3.5}));
    scene.solids.push_back(box({way + 5, -1.25, 0.3}, {way + 15, 1.25, 3.9}));
    track.add({i / 10.0, cloud_at(scene, car_at(0), i)}, car_at(0));
  }
  CHECK(track.worst_metres() < 0.15);
}

TEST_CASE("a start on a highway with 16 beams does not lock on to heavy traffic") {
  const std::uint64_t seed = GENERATE(range(31, 37));
  CAPTURE(seed);
  const sim::Drive drive({.seed = seed,
                          .route = sim::Route::highway,
                          .length = 100,
                          .traffic = 1,
                          .lidar = sim::Lidar::with_beams(16)});
  Track track;
  for (std::size_t i = 0; i < drive.size(); ++i) track.add(drive.scan(i), drive.truth().poses[i]);
  CHECK(track.confidently_wrong() == 0);
  CHECK(track.estimate().length() == Approx(drive.truth().length()).epsilon(0.1));
}

TEST_CASE("a leap in speed that lasts is in doubt, as all that is in view may be traffic") {
  constexpr int leap = 15;  // from this scan on, the scene comes 10 m/s faster than the vehicle goes
  Track track;
  for (int i = 0; i < leap + 6; ++i)
    track.add({i / 10.0, cloud_at(street(), car_at(i + std::max(i - leap + 1, 0)), i)}, car_at(i));
  CHECK(track.steps[leap - 1].status == TrackStatus::tracking);
  for (const OdometryStep& step : std::span(track.steps).subspan(leap + 1)) {
    CHECK(step.status != TrackStatus::tracking);
    CHECK(step.covariance(0, 0) > 0.5);  // each step is 1 m off
  }
}

TEST_CASE("an emergency stop, a dropped scan and late stamps are no leap in speed") {
  Track track;
  for (int i = 0; i < 40; ++i) {
    const double braking = std::clamp(i / 10.0 - 2.2, 0.0, 1.5);  // s, at 1 g from 15 m/s
    const double x = 1.5 * std::min(i, 22) + 15 * braking - 5 * braking * braking + (i >= 12 ? 1.5 : 0);
    const double late = i == 16 || i == 17 ? 0.04 * (i - 15) : 0;  // s
    track.add({i / 10.0 + late, cloud_at(street(), car_at(x), i)}, car_at(x));
  }
  CHECK(track.count(TrackStatus::tracking) == 40);
  CHECK(track.worst_metres() < 0.1);
}

TEST_CASE("with a cone of 38 degrees, no step that is tracking is wrong") {
  const int seed = GENERATE(1, 2, 3);
  CAPTURE(seed);
  const sim::Lidar lidar{.beams = 60,
                         .columns = 160,
                         .lowest = radians(-19),
                         .highest = radians(19),
                         .field_of_view = radians(38)};
  Track track;
  track.drive(
      street(seed), [](double time) { return car_at(8 * time, 2 * std::sin(time), 0.25 * std::cos(time)); },
      0, 60, lidar);
  CHECK(track.confidently_wrong(0.1) == 0);
  CHECK(track.count(TrackStatus::tracking) > 30);
}

TEST_CASE("odometry joins sweeps that come in parts") {
  const int parts = GENERATE(2, 3);
  const double start_speed = GENERATE(0.0, 8.0);
  CAPTURE(parts, start_speed);
  const Path path = [&](double time) {
    return car_at(start_speed * time + time * time, 0, 0.05 * time * time);
  };
  Track track;
  for (int i = 0; i < 30 * parts; ++i) {
    Scan scan = scan_at(street(), path, 0.1 * i / parts);
    scan.cloud = select_if(scan.cloud, [&](Index k) {
      const Point3& point = scan.cloud.points[k];
      return static_cast<int>((std::atan2(point.y(), point.x()) / (2 * pi) + 0.5) * parts) == i % parts;
    });
    track.add(scan, path(scan.time));
  }
  CHECK(track.count(TrackStatus::tracking) >= 28 * parts);
  // Nothing tells the motion until two sweeps are whole, so the poses up to then stand still.
  CHECK(track.worst_metres() < 0.1 + 0.2 * start_speed);
  CHECK(metres_between(track.steps[10].T_world_sensor.inverse() * track.steps.back().T_world_sensor,
                       track.truth.poses[10].inverse() * track.truth.poses.back()) < 0.1);
}

TEST_CASE("a 2D scanner is tracked in its plane, and its walls are mapped") {
  const bool indoors = GENERATE(true, false);
  const double sweep_time = GENERATE(0.0, 0.1);
  CAPTURE(indoors, sweep_time);
  const sim::Lidar lidar{.beams = 1,
                         .columns = 1080,
                         .lowest = 0,
                         .highest = 0,
                         .field_of_view = radians(270),
                         .max_range = 40,
                         .range_noise = 0.01,
                         .sweep_time = sweep_time};
  const Path path = [&](double time) {
    if (indoors)
      return Pose3::from_euler(0, 0, 0.5 * time,
                               {1.2 * std::sin(0.5 * time), -1.2 * std::cos(0.5 * time), 0.5});
    return car_at(3 * time, std::sin(time), 0.3 * std::cos(time));
  };
  const Scene scene = indoors ? room() : street();
  Track track;
  int on_walls = 0;
  int elsewhere = 0;
  const auto count_obstacles = [&](TileIndex index, const RasterTile& tile) {
    for (int n = 0; n < tile_cells * tile_cells; ++n) {
      const Vector<2, int> cell(index.x * tile_cells + n % tile_cells, index.y * tile_cells + n / tile_cells);
      const Vector3 place = path(0) * Vector3(0.2 * cell.x() + 0.1, 0.2 * cell.y() + 0.1, 0);
      const bool open = indoors ? place.head<2>().norm() < 2 : std::abs(place.y()) < 6;
      if (tile.cells()[n].settled().obstacle.count > 0) ++(open ? elsewhere : on_walls);
    }
  };
  MapDrawer drawer({}, {.tile = count_obstacles});
  for (int i = 0; i < 80; ++i) {
    const Scan scan = scan_at(scene, path, i / 10.0, lidar);
    drawer.add(scan.cloud, track.add(scan, path(scan.time)));
  }
  drawer.finish();
  CHECK(track.count(TrackStatus::tracking) > 72);
  CHECK(track.worst_metres() < (indoors ? 0.05 : 0.25));
  CHECK(track.steps.back().T_world_sensor.translation().z() == 0);
  CHECK(on_walls > 100);  // the room's walls are 120 cells long
  CHECK(elsewhere == 0);
}

}  // namespace wayscan::test
