#include "wayscan/pipeline/graph_slam.hpp"

#include "support/catch.hpp"
#include "support/laps.hpp"
#include "support/tracks.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/map_drawer.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::test {
namespace {

struct MappedDrive {
  GraphSlam slam;
  Trajectory truth{};  // in the world

  MappedDrive(const Scene& scene, const Path& path, double metres, const GraphSlamOptions& options = {})
      : slam(options) {
    for (int i = 0; 1.5 * i < metres; ++i) {
      truth.push_back(i / 10.0, path(i / 10.0));
      slam.add(scan_at(scene, path, i / 10.0));
    }
  }

  void check_loops(const MapSolution& solution, double most_degrees = 0.3) const {
    CHECK_FALSE(solution.loops.empty());
    for (const Loop& loop : solution.loops) {
      const Pose3 motion = truth.poses.at(loop.from_scan).inverse() * truth.poses.at(loop.to_scan);
      CHECK(metres_between(loop.T_from_to, motion) < 0.1);
      CHECK(degrees_between(loop.T_from_to, motion) < most_degrees);
    }
  }
};

}  // namespace

TEST_CASE("of two streets that look alike and one true revisit, only the revisit is a loop") {
  const LoopConstraint constraint = GENERATE(LoopConstraint::planes, LoopConstraint::features);
  const MappedDrive drive(two_streets(120, 1, 1), stadium(120, 30), 480,
                          {.loops = {.constraint = constraint}});
  const MapSolution solution = drive.slam.solve();
  drive.check_loops(solution);
  CHECK(solution.graph.edges.size() == solution.graph.poses.size() - 1 + solution.loops.size());
  CHECK(metres_between(solution.trajectory.poses.back(),
                       drive.truth.poses[0].inverse() * drive.truth.poses.back()) < 0.1);
}

TEST_CASE("a flat loop of 500 m closes in height despite a beam bias of 0.2 degrees") {
  const GraphSlamOptions biased{.odometry = {.scan = {.elevation_offset = radians(GENERATE(0.2, -0.2))}}};
  const MappedDrive drive(two_streets(156, 1, 2), stadium(156, 30), 560, biased);
  const MapSolution solution = drive.slam.solve();
  // The bias makes each view of the ground a cone. Two such cones side by side meet at twice the bias, which
  // no match can tell from a tilt, so the 0.3 degrees that hold for true beams cannot be asked here.
  drive.check_loops(solution, 2 * 0.2);
  constexpr std::size_t lap = 334;
  for (std::size_t scan = lap; scan < solution.steps.size(); ++scan)
    CHECK(std::abs((solution.trajectory.poses[scan - lap].inverse() * solution.trajectory.poses[scan])
                       .translation()
                       .z()) < 0.05);
}

TEST_CASE("a street is recognized from the opposite direction, on any number of threads") {
  const MappedDrive drive(street(), stadium(130, 3), 270);
  const MapSolution solution = drive.slam.solve();
  drive.check_loops(solution);
  for (const Loop& loop : solution.loops) CHECK(degrees(loop.T_from_to.angle()) > 170);
  const MapSolution threaded =
      MappedDrive(street(), stadium(130, 3), 270, {.odometry = {.threads = 2}}).slam.solve();
  CHECK(threaded.trajectory.poses.back().matrix() == solution.trajectory.poses.back().matrix());
}

TEST_CASE("fixes place a map, and those that are 30 m off do not bend it") {
  const MappedDrive drive(two_streets(120, 1, 2), stadium(120, 30), GENERATE(110, 330));
  const Pose3 T_enu_world = Pose3::from_euler(0, 0, 2, {-300, 70, 4});
  const double height = GENERATE(0.0, not_measured);
  SideMeasurements side{.antenna = {-1, 0.5, 0.3}};
  Random random(1);
  std::size_t bad = 0;
  for (std::size_t i = 0; i < drive.truth.size(); i += 2) {
    const bool off = i % 14 == 0 || (i > 40 && i < 60);  // alone, and in a run
    bad += static_cast<std::size_t>(off);
    const Vector3 error = random_vector(random, 0.7) + Vector3(0, off ? 30 : 0, height);
    side.gnss.fixes.push_back(
        {drive.truth.times[i], T_enu_world * (drive.truth.poses[i] * side.antenna) + error});
  }
  const MapSolution solution = drive.slam.solve(side);
  CHECK(solution.rejected_fixes == bad);
  REQUIRE(solution.georeference);
  for (std::size_t i = 0; i < drive.truth.size(); i += 10) {
    const Pose3& pose = solution.trajectory.poses[i];
    CHECK(metres_between(pose, drive.truth.poses[0].inverse() * drive.truth.poses[i]) < 0.3);
    CHECK(((solution.georeference->T_enu_map * pose).translation() -
           T_enu_world * drive.truth.poses[i].translation())
              .head<2>()
              .norm() < 0.4);
  }
  side.gnss.fixes.resize(2);
  CHECK_FALSE(drive.slam.solve(side).georeference);
}

TEST_CASE("gravity or fixes keep a biased drive level") {
  const MappedDrive drive(street(1, 800), straight(15), 700,
                          {.odometry = {.scan = {.elevation_offset = radians(0.3)}}});
  SideMeasurements side;
  for (const double time : drive.truth.times)
    side.imu.push_back({.time = time, .orientation = Pose3::Quaternion::Identity()});
  const auto bend = [](const MapSolution& solution) { return solution.trajectory.poses.back().angle(); };
  CHECK(bend(drive.slam.solve(side)) < bend(drive.slam.solve()) / 2);
  side.imu.clear();
  for (std::size_t i = 0; i < drive.truth.size(); i += 5)
    side.gnss.fixes.push_back({drive.truth.times[i], drive.truth.poses[i].translation(), 0.3});
  CHECK(bend(drive.slam.solve(side)) < bend(drive.slam.solve()) / 2);
}

TEST_CASE("a deck of a car park is no revisit of the one below it") {
  // Every deck has the same pillars and walls, and the sensor rises by one deck in a lap.
  const double rise = GENERATE(0.0, 3.0);
  const Path lap = stadium(45, 12);
  const double lap_time = 2 * (45 + 12 * pi) / 15;
  Scene deck = flat_ground();
  Random random(2);
  for (int i = 0; i < 150; ++i) {
    const Vector3 foot(random.uniform(-30, 75), random.uniform(-20, 44), 0);
    const double from_axis = (foot - Vector3(std::clamp(foot.x(), 0.0, 45.0), 12, 0)).norm();
    if (std::abs(from_axis - 12) > 4) deck.solids.push_back(box(foot, foot + Vector3(1.5, 1.5, 2.8)));
  }
  GraphSlam slam;
  Trajectory truth;
  for (int i = 0; i < 16 * lap_time; ++i) {
    const double time = i / 10.0;
    const Pose3 pose = lap(time);
    // The flat deck is wound into a helix about its middle.
    const auto deck_height = [&](const Vector3& place) {
      const auto angle = [](const Vector3& at) { return std::atan2(at.y() - 12, at.x() - 22.5); };
      const double ahead = std::remainder(angle(place) - angle(pose.translation()), 2 * pi);
      const double turned = angle(pose.translation()) - angle(lap(0).translation());
      const double laps = std::round(time / lap_time - turned / (2 * pi)) + (turned + ahead) / (2 * pi);
      return rise * laps;
    };
    PointCloud cloud = transformed(cloud_at(deck, lap(time), i), lap(time));
    for (std::size_t k = 0; k < cloud.size(); ++k)
      cloud.points[k].z() += static_cast<float>(deck_height(cloud.position(k)));
    const Pose3 lifted = Pose3::from_translation({0, 0, deck_height(pose.translation())}) * lap(time);
    truth.push_back(time, lifted);
    cloud = with_origin(transformed(cloud, lifted.inverse()), Vector3::Zero());
    slam.add({time, select_if(cloud, [&](Index k) { return cloud.points[k].norm() < 30; })});
  }
  const MapSolution solution = slam.solve();
  CAPTURE(rise);
  CHECK(solution.loops.empty() == (rise > 0));
  CHECK(metres_between(solution.trajectory.poses.back(), truth.poses[0].inverse() * truth.poses.back()) <
        0.5);
}

TEST_CASE("a sensor at any tilt gets a level map, its loops and its georeference") {
  const Pose3 mount = GENERATE(Pose3::from_euler(0, radians(35), 0), Pose3::from_euler(pi / 2, 0, 0),
                               Pose3::from_euler(pi, 0.02, 0));
  const Path path = stadium(130, 3);
  const Scene scene = street();
  const Pose3 T_enu_world = Pose3::from_euler(0, 0, 2, {-300, 70, 4});
  GraphSlam slam;
  Trajectory truth;
  SideMeasurements side;
  for (int i = 0; i < 180; ++i) {
    const double time = i / 10.0;
    truth.push_back(time, path(time) * mount);
    slam.add({time, transformed(cloud_at(scene, path(time), i), mount.inverse())});
    side.gnss.fixes.push_back({time, T_enu_world * path(time).translation(), 0.3});
  }
  const MapSolution solution = slam.solve(side);
  CHECK_FALSE(solution.loops.empty());
  for (const Loop& loop : solution.loops)
    CHECK(metres_between(loop.T_from_to, truth.poses[loop.from_scan].inverse() * truth.poses[loop.to_scan]) <
          0.1);
  REQUIRE(solution.georeference);
  for (std::size_t i = 0; i < truth.size(); i += 10) {
    const Pose3& pose = solution.trajectory.poses[i];
    CHECK(std::abs(pose.translation().z()) < 0.3);
    CHECK(metres_between(solution.georeference->T_enu_map * pose, T_enu_world * truth.poses[i]) < 0.3);
    CHECK(degrees_between(solution.georeference->T_enu_map * pose, T_enu_world * truth.poses[i]) < 1);
  }
}

TEST_CASE("known poses give a step between their stamps, but none across a gap") {
  Trajectory poses;
  for (const double time : {0.0, 0.5, 1.0, 9.0}) poses.push_back(time, car_at(10 * time));
  const OdometryStep step = step_at(poses, 0.7);
  CHECK(step.status == TrackStatus::tracking);
  CHECK(metres_between(step.T_world_sensor, car_at(7)) < 1e-9);
  CHECK((step.velocity - 10 * Vector6::UnitX()).norm() < 1e-9);
  CHECK(metres_between(step_at(poses, -0.02).T_world_sensor, car_at(-0.2)) < 1e-9);
  for (const double time : {-1.0, 5.0, 9.5}) CHECK(step_at(poses, time).status == TrackStatus::lost);
  CHECK(GraphSlam().solve().steps.empty());
}

TEST_CASE("a map's cloud and raster are free of the traffic on its road") {
  const sim::Drive drive({.seed = 3, .length = 120, .traffic = 1, .lidar = small_lidar(), .threads = 0});
  // Around its ends, the road is seen only from afar.
  const auto path = std::span(drive.truth().poses).subspan(30, drive.size() - 60);
  const auto on_the_path = [&](const Vector3& position) {
    return std::ranges::any_of(path, [&](const Pose3& pose) {
      const Vector3 offset = position - pose.translation();
      return offset.head<2>().norm() < 0.8 && offset.z() > -1.3 && offset.z() < 0.5;
    });
  };
  std::array<int, 2> points{};
  for (const bool remove : {false, true}) {
    TiledGrid<RasterCell> raster;
    const MapSink sink{[&](TileIndex index, const RasterTile& tile) {
                         for (int n = 0; n < tile_cells * tile_cells; ++n)
                           raster(index.x * tile_cells + n % tile_cells,
                                  index.y * tile_cells + n / tile_cells) += tile.cells()[n];
                       },
                       [&](const PointCloud& cloud) {
                         for (std::size_t i = 0; i < cloud.size(); ++i)
                           points[static_cast<int>(remove)] +=
                               static_cast<int>(on_the_path(cloud.position(i)));
                       }};
    MapDrawer drawer({.remove_moving_objects = remove}, sink);
    for (std::size_t i = 0; i < drive.size(); ++i)
      drawer.add(drive.scan(i).cloud, step_at(drive.truth(), drive.truth().times[i]));
    drawer.finish();
    for (const Pose3& pose : path) {
      const Vector<2, int> cell = (pose.translation().head<2>() / 0.2).array().floor().cast<int>();
      CHECK(raster(cell.x(), cell.y()).settled().obstacle.count == 0);
    }
  }
  CHECK(points[0] > 200);
  CHECK(points[1] < points[0] / 5);
}

}  // namespace wayscan::test
