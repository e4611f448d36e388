#include "wayscan/pipeline/localizer.hpp"

#include "support/catch.hpp"
#include "support/rasters.hpp"
#include "support/tracks.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/obstacle_icp.hpp"
#include "wayscan/pipeline/single_scan_localizer.hpp"

namespace wayscan::test {

TEST_CASE("a scan is found from a poor start or from none, and one from elsewhere is not") {
  const Pose3 T_map_world = Pose3::from_euler(0.03, -0.02, 1, {4e5, 5e6, 300});
  SingleScanLocalizer localizer(raster_of(street(), 0, 150, T_map_world));
  Random random(1);
  for (int trial = 0; trial < 5; ++trial) {
    const Pose3 pose = car_at(random.uniform(20, 130), random.uniform(-3, 3), random.uniform(-pi, pi));
    const PointCloud cloud = cloud_at(street(), pose);
    const Pose2 poor = to_2d(T_map_world * pose) *
                       Pose2{random.uniform(-12, 12), random.uniform(-12, 12), random.uniform(-0.3, 0.3)};
    for (const FlowMatch& match : {localizer.widen(cloud, poor), localizer.search(cloud)}) {
      CHECK(match.converged());
      CHECK(metres_between(match.T_map_scan, T_map_world * pose) < 0.06);
      CHECK(degrees_between(match.T_map_scan, T_map_world * pose) < 0.15);
    }
    CHECK_FALSE(localizer.search(cloud_at(street(2 + trial), pose)).converged());
  }
  CHECK_FALSE(localizer.search({}).converged());
  CHECK_FALSE(localizer.search(cloud_at(flat_ground(), car_at(0))).converged());
}

TEST_CASE("a place that the map has twice is not found") {
  Scene twice = street(1, 60);
  for (Solid solid : street(1, 60).solids) {
    solid.centre.x() += 200;
    twice.solids.push_back(solid);
  }
  CHECK_FALSE(
      SingleScanLocalizer(raster_of(twice, -40, 230)).search(cloud_at(twice, car_at(-10))).converged());
}

TEST_CASE("the localizer tracks, and finds a vehicle again that was moved 200 m") {
  const Scene scene = street(1, 350);
  const PoseFilter filter = GENERATE(PoseFilter::kalman, PoseFilter::particle);
  const bool wheels = GENERATE(false, true);  // they know nothing of the move
  CAPTURE(filter, wheels);
  static const RasterSource map = raster_of(scene, -10, 280);
  Localizer localizer(map, {.filter = filter});
  const Trajectory steady{{car_at(-10), car_at(90)}, {-1, 9}};
  for (int i = 0; i < 45; ++i) {
    const Path path = [&](double time) { return car_at(10 * time + (i < 20 ? 0 : 200), 1); };
    const Scan scan = scan_at(scene, path, i / 10.0, small_lidar(0.1));
    OdometryStep motion = step_at(steady, 0);
    motion.T_previous_sensor = Pose3::from_translation({1.005, 0, 0});
    motion.velocity = 10 * Vector6::UnitX();
    const Localization found = wheels ? localizer.add(scan, motion) : localizer.add(scan);
    CAPTURE(i);
    const bool between = i >= 20 && i < 30;
    if (!between) CHECK(found.status == TrackStatus::tracking);
    if (found.status == TrackStatus::tracking)
      CHECK(metres_between(found.T_map_sensor, path(i / 10.0)) < (between || i == 0 ? 0.3 : 0.06));
  }
}

TEST_CASE("past the map's end the localizer coasts, with a covariance that grows") {
  Localizer localizer(raster_of(street(), -40, 0), {.initial = Pose2(2, -3, 0.1)});
  std::vector<Localization> found(70);
  for (int i = 0; i < 70; ++i) found[i] = localizer.add(scan_at(street(), straight(20), i / 10.0));
  CHECK(found[0].status == TrackStatus::tracking);
  CHECK(found.back().status == TrackStatus::coasting);
  CHECK(metres_between(found.back().T_map_sensor, car_at(138)) < 0.5);
  CHECK(found.back().covariance(1, 1) > 10 * found[5].covariance(1, 1));
}

TEST_CASE("2D and 2.5D ICP align a scan's obstacles to the map's") {
  const FlowMap map(raster_of(street(), -30, 30), Vector2::Zero());
  const Pose3 truth = car_at(3, 1, 2);
  const FlowScan scan(ScanRasterizer().rasterize(cloud_at(street(), truth), {}), 0.2);
  const Alignment2 match =
      align_obstacles(map, scan, to_2d(truth) * Pose2(0.6, -0.5, 0.02), {.height_bins = GENERATE(1, 16)});
  CHECK((match.T_target_source.translation() - Vector2(3, 1)).norm() < 0.15);
}

}  // namespace wayscan::test
