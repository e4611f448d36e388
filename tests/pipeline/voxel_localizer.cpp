#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/visits.hpp"
#include "wayscan/pipeline/localizer.hpp"
#include "wayscan/pipeline/single_scan_localizer.hpp"

namespace wayscan::test {
namespace {

/// Two decks 3 m apart, with columns at random. Those of both decks are alike if they have one seed.
Scene two_decks(std::uint64_t upper_seed) {
  Scene scene;
  for (const double floor : {0.0, 3.0, 6.0})
    scene.solids.push_back(box({-30, -15, floor - 0.3}, {50, 15, floor}));
  for (const double floor : {0.0, 3.0}) {
    Random random(floor == 0 ? 1 : upper_seed);
    for (int i = 0; i < 30; ++i) {
      const Vector3 foot(random.uniform(-25, 45), (i % 2 == 0 ? 1 : -1) * random.uniform(4, 13), floor);
      scene.solids.push_back(box(foot, foot + Vector3(random.uniform(0.6, 2), random.uniform(0.6, 2), 2.7)));
    }
  }
  return scene;
}

/// Lamps, and cars in half of the bays.
Scene open_car_park(std::uint64_t day) {
  Scene scene = flat_ground();
  for (const double x : {-12.0, 7.0, 31.0, 52.0}) {
    for (const double y : {-8.4, 8.1})
      scene.solids.push_back(box({x + y / 4, y, 0}, {x + y / 4 + 0.3, y + 0.3, 7}));
  }
  Random random(day);
  for (int bay = -8; bay < 24; ++bay) {
    for (const double y : {-10.9, -5.5, 5.5, 10.9}) {
      const Vector3 middle(2.6 * bay + random.normal(0.15), y + random.normal(0.2), 0.75);
      if (random.chance(0.5)) scene.solids.push_back({.centre = middle, .half_size = {0.9, 2.1, 0.75}});
    }
  }
  return scene;
}

OdometryStep metre_ahead() {
  return motion_since(known_step({}), known_step(Pose3::from_translation({1, 0, 0})));
}

}  // namespace

TEST_CASE(
    "on voxels, a scan is matched in six degrees of freedom and found from nowhere, but not from elsewhere") {
  const TemporaryFolder folder;
  const Pose3 T_map_world = Pose3::from_euler(0, 0, 1, {4e5, 5e6, 300});
  SingleScanLocalizer localizer(
      write_map_of(folder.path(), street(), poses_along(0, 80), T_map_world).raster());
  Random random(1);
  for (int trial = 0; trial < 3; ++trial) {
    const Pose3 level = car_at(random.uniform(20, 60), random.uniform(-3, 3), random.uniform(-pi, pi));
    const Pose3 tilted =
        level * Pose3::from_euler(random.uniform(-0.6, 0.6), random.uniform(-0.6, 0.6), 0, {0, 0, 0.8});
    const Pose3 error = Pose3::from_euler(0.005, -0.005, 0.005, random_vector(random, 0.3));
    const FlowMatch match = localizer.refine(cloud_at(street(), tilted), T_map_world * tilted * error);
    CHECK((match.converged() && !match.has_weak_direction));
    CHECK(metres_between(match.T_map_scan, T_map_world * tilted) < 0.02);
    CHECK(degrees_between(match.T_map_scan, T_map_world * tilted) < 0.1);

    const FlowMatch found = SingleScanLocalizer(localizer).search(cloud_at(street(), level));
    CHECK(found.converged());
    CHECK(metres_between(found.T_map_scan, T_map_world * level) < 0.02);
    CHECK_FALSE(localizer.search(cloud_at(street(2 + trial), level)).converged());
  }
  CHECK_FALSE(localizer.search({}).converged());
  CHECK_FALSE(localizer.refine(cloud_at(flat_ground(), car_at(0)), T_map_world * car_at(40)).converged());
}

TEST_CASE("a search tells a street with other cars from one with other walls") {
  const TemporaryFolder folder;
  SingleScanLocalizer localizer(write_map_of(folder.path(), street(), poses_along(0, 80)).raster());
  const auto street_with_boxes = [](double height) {
    Scene scene = street();
    for (int x = -20; x < 100; x += 11) {
      scene.solids.push_back(box({1.0 * x, -6, 0}, {x + 4.3, -4.2, height}));
      scene.solids.push_back(box({x + 5.0, 4.2, 0}, {x + 9.3, 6, height}));
    }
    return scene;
  };
  const Scene with_cars = street_with_boxes(1.6);
  const Scene similar = street_with_boxes(4);

  for (const double x : {22.0, 39.0, 57.0}) {
    CAPTURE(x);
    const FlowMatch found = localizer.search(cloud_at(with_cars, car_at(x)));
    CHECK(found.converged());
    CHECK(metres_between(found.T_map_scan, car_at(x)) < 0.03);
    CHECK_FALSE(localizer.search(cloud_at(similar, car_at(x))).converged());
  }
}

TEST_CASE(
    "on voxels, a vehicle that was carried off is found again, on the caller's thread or in the background") {
  const TemporaryFolder folder;
  const RasterSource map = write_map_of(folder.path(), street(), poses_along(-6, 130, 3)).raster();
  for (const double deadline : {0.0, 1.0}) {
    Localizer localizer(map, {.initial = Pose2(0.4, 0.3, 0), .odometry = {.deadline = deadline}});
    for (int i = 0; i < 22; ++i) {
      CAPTURE(deadline, i);
      const Pose3 truth = car_at(i < 6 ? i : i + 90);
      const Localization found = localizer.add({0.1 * i, cloud_at(street(), truth, i)}, metre_ahead());
      CHECK(localizer.wait(600));
      if (i == 5 || i == 21) CHECK(found.status == TrackStatus::tracking);
      if (found.status == TrackStatus::tracking) CHECK(metres_between(found.T_map_sensor, truth) < 0.03);
    }
  }
}

TEST_CASE("on voxels, a deadline that is spent leaves a poor guess to the background, and says so") {
  const TemporaryFolder folder;
  const RasterSource map = write_map_of(folder.path(), street(), poses_along(-6, 40, 3)).raster();
  const bool spent = GENERATE(false, true);
  Localizer localizer(map, {.initial = Pose2(), .odometry = {.deadline = 1000}});
  constexpr int slip = 4;  // the scan at which the vehicle is 4.5 m further than its motion says
  for (int i = 0; i < 9; ++i) {
    CAPTURE(spent, i);
    const Pose3 truth = car_at(i < slip ? i : i + 4.5);
    OdometryStep motion = metre_ahead();
    motion.processing_time = spent ? 1000 : 0;
    const Localization found = localizer.add({0.1 * i, cloud_at(street(), truth, i)}, motion);
    CHECK(localizer.wait(600));
    if (i == slip) CHECK(found.match == (spent ? MatchStatus::not_converged : MatchStatus::converged));
    if (i == slip - 1 || i == 8) CHECK(found.status == TrackStatus::tracking);
    if (found.status == TrackStatus::tracking) CHECK(metres_between(found.T_map_sensor, truth) < 0.03);
  }
}

TEST_CASE("on voxels, a corridor leaves the way along it to the motion") {
  const TemporaryFolder folder;
  Localizer localizer(write_map_of(folder.path(), corridor(), poses_along(-40, 40, 3)).raster(),
                      {.initial = Pose2(0, 0.3, 0)});
  for (int i = 0; i < 4; ++i) {
    const Localization found = localizer.add({0.1 * i, cloud_at(corridor(), car_at(i), i)}, metre_ahead());
    CHECK(found.status == TrackStatus::coasting);
    CHECK(std::abs(found.T_map_sensor.translation().y()) < 0.03);
    CHECK(found.covariance(0, 0) > 100 * found.covariance(1, 1));
  }
}

TEST_CASE("where the parked cars have changed, the lamps hold the pose") {
  const TemporaryFolder folder;
  const std::uint64_t day = GENERATE(2, 3);
  Localizer localizer(write_map_of(folder.path(), open_car_park(1), poses_along(-4, 40)).raster(),
                      {.initial = Pose2(8.3, -0.3, 0.01)});
  for (int x = 8; x < 20; ++x) {
    const Localization found =
        localizer.add({0.1 * x, cloud_at(open_car_park(day), car_at(x), x)}, metre_ahead());
    CHECK(found.status != TrackStatus::lost);
    CHECK(metres_between(found.T_map_sensor, car_at(x)) <
          (found.status == TrackStatus::tracking ? 0.1 : 0.3));
  }
}

TEST_CASE("each deck has its own grid, and a search finds the deck or says that it cannot") {
  const TemporaryFolder folder;
  const bool alike = GENERATE(false, true);
  Scene scene = two_decks(alike ? 1 : 2);
  if (!alike) scene.solids.push_back(box({10, 2, 3}, {11, 3, 5}));
  std::vector<Pose3> poses = poses_along(-10, 30);
  std::ranges::copy(poses_along(-10, 30, 2, 3), std::back_inserter(poses));
  const MapFolder map = write_map_of(folder.path(), scene, poses);
  const RasterSource raster = map.raster();
  REQUIRE(raster.storeys.size() == 2);
  CHECK(map.info().storeys[1].height == Approx(4.75));
  CHECK(exists(folder / "occupancy_level_1.yaml"));
  CHECK_FALSE(is_occupied(raster.storeys[0], 10.5, 2));
  CHECK(is_occupied(raster.storeys[1], 10.5, 2) == !alike);

  const Pose3 truth = Pose3::from_euler(0, 0, 2, {5, 1, 4.75});
  const Scan scan{0, cloud_at(scene, truth)};
  const Localization searched = Localizer(raster).add(scan);
  CHECK(searched.ambiguous == alike);
  CHECK(searched.status == (alike ? TrackStatus::lost : TrackStatus::tracking));
  if (!alike) CHECK(metres_between(searched.T_map_sensor, truth) < 0.03);
  const Localization told =
      Localizer(raster, {.initial_pose = truth * Pose3::from_translation({0.3, -0.3, 0.2})}).add(scan);
  CHECK(told.status == TrackStatus::tracking);
  CHECK(metres_between(told.T_map_sensor, truth) < 0.03);
}

TEST_CASE("a localizer holds no more of a long map than the tiles around it") {
  const TemporaryFolder folder;
  RasterSource map = write_map_of(folder.path(), street(), poses_along(0, 280, 8)).raster();
  std::vector<TileIndex> read;
  map.voxels.read = [&, stored = map.voxels.read](TileIndex index) {
    return stored(read.emplace_back(index));
  };
  CHECK(SingleScanLocalizer(map).refine(cloud_at(street(), car_at(130)), car_at(130.1)).converged());
  CHECK((!read.empty() && read.size() <= 9 && map.voxels.tiles.size() > 9));
  for (const TileIndex index : read) CHECK(std::abs(index.x - 2) <= 1);
}

TEST_CASE("snow and a wet road leave the lane free, and a thin post stays") {
  const bool snow = GENERATE(false, true);
  Scene scene = street();
  scene.solids.push_back({Solid::Shape::cylinder, {15, 3, 0.6}, {0.03, 0.03, 0.6}});
  std::map<TileIndex, RasterTile> tiles;
  MapDrawer drawer({},
                   {.tile = [&](TileIndex index, const RasterTile& tile) { tiles.emplace(index, tile); }});
  Random random(4);
  for (const Pose3& pose : poses_along(-10, 40, 1)) {
    PointCloud cloud = cloud_at(scene, pose, random.index(1000));
    for (Point3& point : cloud.points) {
      if (snow && random.chance(0.08)) point *= std::min<float>(1, random.uniform(1, 8) / point.norm());
      if (!snow && point.z() < -1.65 && random.chance(0.35)) point *= random.uniform(1.2, 2.5);
    }
    drawer.add(cloud, pose);
  }
  drawer.finish();
  const RasterSource raster = raster_in_memory(tiles);
  int occupied = 0;
  for (int x = 0; x < 60; ++x)
    occupied += static_cast<int>(is_occupied(raster, x / 2.0, random.uniform(-1, 1)));
  CHECK(occupied == 0);
  CHECK(is_occupied(raster, 15, 3));
}

}  // namespace wayscan::test
