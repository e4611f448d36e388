#include "wayscan/pipeline/boundary_mapper.hpp"

#include "support/catch.hpp"
#include "support/lines.hpp"
#include "support/scenes.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::test {
namespace {

/// A road along x between kerbs at y = -3 and y = 5.
Scene kerbed_road(double height) {
  Scene scene = flat_ground();
  scene.solids.push_back(box({-1e3, 5, 0}, {1e3, 30, height}));
  scene.solids.push_back(box({-1e3, -30, 0}, {1e3, -3, height}));
  return scene;
}

RoadLines lines_along(const Scene& scene, const BoundaryOptions& options = {},
                      const Pose3& T_map_world = {}) {
  BoundaryMapper mapper(options);
  for (int x = 0; x < 60; ++x)
    mapper.add(cloud_at(scene, car_at(x), x),
               {.status = TrackStatus::tracking, .T_world_sensor = T_map_world * car_at(x)});
  RoadLines lines = mapper.lines();
  return {transformed(lines.boundaries, T_map_world.inverse()),
          transformed(lines.markings, T_map_world.inverse())};
}

bool beside_the_way(const Vector3& at) { return at.x() > 0 && at.x() < 60; }

}  // namespace

TEST_CASE("high and low kerbs are followed behind parked cars, with the road on their right") {
  Scene scene = kerbed_road(GENERATE(0.05, 0.2));
  for (const double x : {12.0, 17.0, 22.0, 27.0, 45.0})
    scene.solids.push_back(box({x, -2.9, 0.2}, {x + 4.4, -1.2, 1.5}));
  const Pose3 on_a_hill = Pose3::from_euler(0.03, -0.15, 2, {5e5, 5e6, 300});
  const RoadLines lines = lines_along(scene, {}, on_a_hill);
  const std::array truth{along_x(-50, 100, 5), along_x(100, -50, -3)};
  REQUIRE(lines.boundaries.size() == 2);
  CHECK(share_near(truth, lines.boundaries, beside_the_way) == 1);
  for (const Polyline& line : lines.boundaries)
    CHECK((line.vertices.front().x() < line.vertices.back().x()) == (line.vertices[0].y() > 0));
  CHECK(lines.markings.empty());
}

TEST_CASE("a side road is left open") {
  Scene scene = kerbed_road(0.12);
  scene.solids[1] = box({-1e3, 5, 0}, {25, 50, 0.12});
  scene.solids.push_back(box({35, 5, 0}, {1e3, 50, 0.12}));
  const RoadLines lines = lines_along(scene);
  CHECK(distance_to(lines.boundaries, {30, 5, 0}) > 4);
  for (const double x : {25.0, 35.0}) CHECK(distance_to(lines.boundaries, {x, 9, 0}) < 0.3);
}

TEST_CASE("a gutter across a side road, and a step that was driven over, bound nothing") {
  // The ground is a slab 2 cm thick, with a channel left out, and another such slab ahead.
  Scene scene = kerbed_road(0.14);
  scene.solids[1] = box({-1e3, 5, 0}, {25, 50, 0.14});
  scene.solids.push_back(box({35, 5, 0}, {1e3, 50, 0.14}));
  scene.solids.push_back(box({-1e3, -3, 0}, {1e3, 4.6, 0.02}));
  scene.solids.push_back(box({25, 5.1, 0}, {35, 50, 0.02}));
  scene.solids.push_back(box({53, -3, 0}, {1e3, 4.6, 0.06}));
  const RoadLines lines = lines_along(scene);
  CHECK(distance_to(lines.boundaries, {30, 5, 0}) > 4);
  CHECK(distance_to(lines.boundaries, {53, 1, 0}) > 3);
  for (const double x : {25.0, 35.0}) CHECK(distance_to(lines.boundaries, {x, 9, 0}) < 0.3);
}

TEST_CASE("a parking bay belongs to the road, and a driveway does not") {
  Scene scene = kerbed_road(0.12);
  scene.solids[1] = box({-1e3, 7.5, 0}, {1e3, 30, 0.12});
  scene.solids.push_back(box({-1e3, 5, 0}, {10, 8, 0.12}));
  scene.solids.push_back(box({24, 5, 0}, {40, 8, 0.12}));
  scene.solids.push_back(box({40, 5, 0}, {43, 8, 0.04}));
  scene.solids.push_back(box({43, 5, 0}, {1e3, 8, 0.12}));
  const RoadLines lines = lines_along(scene);
  CHECK(distance_to(lines.boundaries, {17, 7.5, 0}) < 0.3);
  CHECK(distance_to(lines.boundaries, {17, 5, 0}) > 2);
  CHECK(distance_to(lines.boundaries, {41.5, 5, 0}) < 0.3);
}

TEST_CASE("streets with low kerbs, gutters and flush grass get their boundaries") {
  const sim::Drive drive(
      {.seed = 11, .length = 150, .lidar = sim::Lidar::with_beams(32), .threads = 0, .varied_streets = true});
  BoundaryMapper mapper;
  Polyline way;
  for (std::size_t i = 0; i < drive.size(); i += 2) {
    mapper.add(drive.scan(i).cloud, step_at(drive.truth(), drive.truth().times[i]));
    way.vertices.push_back(drive.truth().poses[i].translation());
  }
  const auto near_the_way = [&](const Vector3& at) { return (way.closest_point(at) - at).norm() < 12; };
  const std::vector<Polyline> found = mapper.lines().boundaries;
  CHECK(share_near(drive.kerbs(), found, near_the_way) > 0.8);
  CHECK(share_near(found, drive.kerbs(), near_the_way) > 0.9);
  for (const Vector3& at : way.vertices) CHECK(distance_to(found, at) > 2.5);
}

TEST_CASE("the paper's method outlines what stands in front of the kerb") {
  Scene scene = kerbed_road(0.2);
  scene.solids.push_back(box({10, -2.9, 0}, {16, -1.5, 1.5}));
  const RoadLines lines = lines_along(scene, {.method = BoundaryMethod::obstacles});
  CHECK(distance_to(lines.boundaries, {13, -1.5, 0}) < 0.3);
  CHECK(distance_to(lines.boundaries, {13, 5, 0}) < 0.5);
}

TEST_CASE("open ground, and no scans at all, give no lines") {
  CHECK(lines_along(flat_ground()).boundaries.empty());
  BoundaryMapper mapper;
  CHECK(mapper.solve().lines.boundaries.empty());
  mapper.add({}, {.status = TrackStatus::tracking});
  mapper.add(random_cloud(1, 500, 30), {.status = TrackStatus::tracking});
  CHECK(mapper.solve().lines.boundaries.empty());
  CHECK_THROWS_WITH(BoundaryMapper({.local_length = 0}), mentions("length"));
}

TEST_CASE("a lap round a block closes its kerb, even if the poses drift") {
  const sim::Drive drive({.seed = 1, .length = 450, .lidar = sim::Lidar::with_beams(32), .threads = 0});
  const Trajectory truth = from_first_pose(drive.truth());
  BoundaryMapper exact;
  BoundaryMapper mapper;
  Pose3 drifting;
  for (std::size_t i = 0; i < drive.size(); i += 2) {
    OdometryStep step = step_at(truth, truth.times[i]);
    if (i > 0)
      drifting = drifting * truth.poses[i - 2].inverse() * truth.poses[i] * Pose3::from_euler(0, 0, 1e-4);
    const PointCloud cloud = drive.scan(i).cloud;
    exact.add(cloud, step);
    step.T_world_sensor = drifting;
    mapper.add(cloud, step);
  }
  const Pose3& last = truth.poses[(drive.size() - 1) / 2 * 2];
  CHECK(metres_between(drifting, last) > 1);
  const BoundarySolution solution = mapper.solve();
  CHECK(!solution.loops.empty());
  CHECK(metres_between(solution.trajectory.poses.back(), last) < 0.3);
  CHECK(std::ranges::count_if(solution.lines.boundaries, &Polyline::closed) == 1);

  const RoadLines lines = exact.lines();
  Polyline way;
  for (const Pose3& pose : truth.poses) way.vertices.push_back(pose.translation());
  const auto near_the_way = [&](const Vector3& at) { return (way.closest_point(at) - at).norm() < 12; };
  const std::vector<Polyline> kerbs = transformed(drive.kerbs(), drive.truth().poses[0].inverse());
  CHECK(share_near(kerbs, lines.boundaries, near_the_way) > 0.95);
  CHECK(share_near(lines.boundaries, kerbs, near_the_way) > 0.95);

  // Away from the crossings, the only paint is the centre line, 5.6 m from the kerbs, of which a third is
  // dashes.
  double centre_line = 0;
  for (const Polyline& paint : lines.markings)
    centre_line +=
        std::abs(distance_to(kerbs, paint.at(paint.length() / 2)) - 5.6) < 0.3 ? paint.length() : 0;
  CHECK(centre_line > 50);
}

}  // namespace wayscan::test
