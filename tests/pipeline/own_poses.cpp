#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/map_drawer.hpp"
#include "wayscan/pipeline/static_cloud.hpp"

namespace wayscan::test {
namespace {

/// All that take scans with steps.
struct StepConsumers {
  explicit StepConsumers(const ScanOptions& options = {})
      : drawer({.scan = options}, {.points = [this](const PointCloud& cloud) { drawn.add(cloud, {}); }}),
        boundaries({.scan = options}),
        joiner({.scan = options}) {}

  template <class StepOrPose>
  void add(const PointCloud& cloud, const StepOrPose& where) {
    drawer.add(cloud, where);
    boundaries.add(cloud, where);
    joiner.add(cloud, where);
  }

  CloudAccumulator drawn{0.2};
  MapDrawer drawer;
  BoundaryMapper boundaries;
  StaticCloudBuilder joiner;
};

}  // namespace

TEST_CASE("scans are drawn at the caller's own poses, also from a sensor on its side") {
  const Pose3 T_car_sensor = Pose3::from_euler(GENERATE(0.0, pi / 2), 0, 0);
  const bool as_step = GENERATE(false, true);
  StepConsumers all({.up = T_car_sensor.inverse() * Vector3::UnitZ()});
  for (const double x : {500.0, 502.0, 504.0}) {
    const PointCloud cloud = transformed(cloud_at(flat_ground(), car_at(x)), T_car_sensor.inverse());
    const Pose3 pose = car_at(x) * T_car_sensor;
    as_step ? all.add(cloud, known_step(pose)) : all.add(cloud, pose);
  }
  all.drawer.finish();
  for (const PointCloud* cloud : {&all.drawn.cloud(), &all.joiner.finish()}) {
    REQUIRE(cloud->size() > 1000);
    Eigen::AlignedBox3d extent;
    for (std::size_t i = 0; i < cloud->size(); ++i) extent.extend(cloud->position(i));
    CHECK(extent.contains(Vector3(502, 0, 0)));
    CHECK(extent.min().x() > 300);
    CHECK(extent.sizes().z() < 0.2);
  }
  const std::vector<LocalVectorMap> maps = all.boundaries.local_maps();
  REQUIRE(maps.size() == 1);
  CHECK(maps[0].last_scan == 2);
  CHECK(metres_between(maps[0].T_world_local, Pose3::from_translation({500, 0, 0})) < 0.05);
  CHECK(degrees_between(maps[0].T_world_local, {}) < 0.5);
}

TEST_CASE("a step that is lost only by default is refused, with the cause and the remedy") {
  const PointCloud cloud = cloud_at(street(), car_at(0));
  const OdometryStep step{.T_world_sensor = car_at(0)};
  const std::string words = GENERATE("lost by default", "known_step(pose)");
  StepConsumers all;
  CHECK_THROWS_WITH(all.drawer.add(cloud, step), mentions(words));
  CHECK_THROWS_WITH(all.boundaries.add(cloud, step), mentions(words));
  CHECK_THROWS_WITH(all.boundaries.add_corrected(cloud, step), mentions(words));
  CHECK_THROWS_WITH(all.joiner.add(cloud, step), mentions(words));
  CHECK_THROWS_WITH(solution_from_poses({step, step}), mentions(words));
  CHECK_THROWS_AS(all.drawer.add(cloud, {}), InvalidArgument);
  CHECK_THROWS_WITH(all.drawer.add(cloud, car_at(not_measured)), mentions("pose must be finite"));
  CHECK(all.boundaries.solve().steps.empty());
}

TEST_CASE("a scan that is really lost is left out without an error") {
  const PointCloud cloud = cloud_at(flat_ground(), car_at(0));
  const Trajectory poses{{car_at(0), car_at(1)}, {0, 1}};
  const std::vector<OdometryStep> steps{Odometry().add({0, cloud}), step_at(poses, 5), step_at(poses, 5, 0)};
  StepConsumers all;
  for (const OdometryStep& step : steps) {
    REQUIRE(step.status == TrackStatus::lost);
    all.add(cloud, step);
  }
  all.add({}, OdometryStep{});  // a placeholder for a scan that could not be read
  all.drawer.finish();
  CHECK(all.drawn.cloud().empty());
  CHECK(all.joiner.finish().empty());
  CHECK(all.boundaries.local_maps().empty());
  CHECK(solution_from_poses(steps).steps.size() == steps.size());
}

TEST_CASE("a caller who sets statuses may mark a step lost without more") {
  const PointCloud cloud = cloud_at(street(), car_at(0));
  StepConsumers all;
  all.add(cloud, known_step(car_at(0)));
  all.add(cloud, OdometryStep{.status = TrackStatus::lost, .T_world_sensor = car_at(500)});
  const PointCloud joined = all.joiner.finish();
  REQUIRE_FALSE(joined.empty());
  for (std::size_t i = 0; i < joined.size(); i += 100) CHECK(joined.position(i).x() < 200);
}

TEST_CASE("a tracking step needs no voxel size") {
  StaticCloudBuilder joiner;
  joiner.add(cloud_at(street(), car_at(0)), {.status = TrackStatus::tracking});
  CHECK(joiner.finish().size() > 1000);
}

}  // namespace wayscan::test
