#include <atomic>
#include <thread>

#include "pipeline/mapping/loop_finder.hpp"
#include "support/catch.hpp"
#include "support/laps.hpp"
#include "support/tracks.hpp"
#include "wayscan/pipeline/graph_slam.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/map_drawer.hpp"

namespace wayscan::test {
namespace {

constexpr std::size_t scans_per_lap = 334;

/// A lap of 500 m, and 70 m of the next. On the 156 m back all ranges are 1 % long, so odometry drifts.
const std::vector<Scan>& lap_scans() {
  static const std::vector<Scan> scans = [] {
    const Scene scene = two_streets(156, 1, 2);
    std::vector<Scan> all(scans_per_lap + 46);
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = scan_at(scene, stadium(156, 30), i / 10.0);
    for (Scan& scan : std::span(all).subspan(scans_per_lap / 2, 104)) {
      for (Point3& point : scan.cloud.points) point *= 1.01F;
    }
    return all;
  }();
  return scans;
}

/// m, of the last scan's pose as seen from the one a lap before.
double error_after_lap(const Pose3& last, const std::vector<OdometryStep>& steps) {
  const Path path = stadium(156, 30);
  const std::size_t before = steps.size() - 1 - scans_per_lap;
  return metres_between(steps.at(before).T_world_sensor.inverse() * last,
                        path(before / 10.0).inverse() * path((before + scans_per_lap) / 10.0));
}

bool same_solution(const MapSolution& a, const MapSolution& b) {
  const auto same = [](const Pose3& p, const Pose3& q) { return p.matrix() == q.matrix(); };
  return a.loops.size() == b.loops.size() && std::ranges::equal(a.trajectory.poses, b.trajectory.poses, same);
}

/// At its true pose. A blind one has a few stray points, and rests on the motion.
std::pair<PointCloud, OdometryStep> view_or_blind(const Scene& scene, const Pose3& pose, bool blind,
                                                  std::size_t stray_points) {
  OdometryStep step = known_step(pose);
  if (blind) step.status = TrackStatus::coasting;
  return {blind ? random_cloud(1, stray_points, 10) : cloud_at(scene, pose), step};
}

}  // namespace

TEST_CASE("online, a loop corrects the pose in the map, and changes neither the steps nor the solution") {
  constexpr double ample = 1000;  // s, so that odometry does all its work
  GraphSlam batch;
  std::vector<OdometryStep> steps;
  for (const Scan& scan : lap_scans()) steps.push_back(batch.add(scan));
  const MapSolution solution = batch.solve();
  CHECK(batch.map_correction().matrix() == Pose3().matrix());
  CHECK(error_after_lap(steps.back().T_world_sensor, steps) > 0.5);

  for (const double deadline : {0.0, ample}) {
    CAPTURE(deadline);
    GraphSlam slam({.odometry = {.deadline = deadline}, .online = true});
    std::atomic<bool> driving = true;
    std::thread reader([&] {
      for (; driving; std::this_thread::sleep_for(std::chrono::milliseconds(1)))
        std::ignore = std::pair(slam.map_correction(), slam.loops());
    });
    for (std::size_t i = 0; i < steps.size(); ++i) {
      CHECK(slam.add(lap_scans()[i]).T_world_sensor.matrix() == steps[i].T_world_sensor.matrix());
      if (i == scans_per_lap / 2) CHECK(slam.loops().empty());
    }
    CHECK(same_solution(slam.solve(), solution));  // beside what is still running
    CHECK(slam.wait(ample));
    driving = false;
    reader.join();

    CHECK_FALSE(slam.loops().empty());
    for (const Loop& loop : slam.loops()) {
      const Path path = stadium(156, 30);
      CHECK(metres_between(loop.T_from_to,
                           path(loop.from_scan / 10.0).inverse() * path(loop.to_scan / 10.0)) < 0.1);
    }
    CHECK(error_after_lap(slam.map_correction() * steps.back().T_world_sensor, steps) < 0.1);
    // The first scan stays, and its revisits meet it and its neighbours.
    const auto placed = [&](std::size_t scan) {
      return slam.map_correction_at(scan) * steps[scan].T_world_sensor;
    };
    CHECK(metres_between(placed(0), steps[0].T_world_sensor) < 1e-6);
    for (const Loop& loop : slam.loops())
      CHECK(metres_between(placed(loop.from_scan).inverse() * placed(loop.to_scan), loop.T_from_to) < 0.1);
  }
}

TEST_CASE("the correction levels the steps of a tilted sensor") {
  const Path tilted = [](double time) { return car_at(10 * time) * Pose3::from_euler(0, radians(20), 0); };
  const bool online = GENERATE(false, true);
  GraphSlam slam({.online = online});
  OdometryStep step;
  for (int i = 0; i < 10; ++i) step = slam.add(scan_at(street(), tilted, i / 10.0));
  const Pose3 T_map_sensor = slam.map_correction() * step.T_world_sensor;
  const Pose3 truth = car_at(0).inverse() * tilted(0.9);
  CHECK(metres_between(T_map_sensor, truth) < 0.1);
  CHECK(degrees_between(T_map_sensor, truth) < 0.5);
}

TEST_CASE("blind scans stay in the chain of keys and out of submaps, so loops close around them") {
  const std::size_t stray_points = GENERATE(0, 20);
  const Scene scene = street();
  const Path path = stadium(130, 3);
  const auto blind = [](std::size_t scan) { return scan < 3 || (scan >= 30 && scan < 60) || scan % 20 == 0; };
  const GraphSlamOptions options;
  detail::KeyChain chain;
  detail::SubmapMaker maker({});
  for (std::size_t i = 0; i < 90; ++i) {
    auto [cloud, step] = view_or_blind(scene, path(i / 5.0), blind(2 * i), stray_points);
    step = motion_since(known_step(path((i - 1.0) / 5)), step);
    if (chain.add(step)) maker.add(chain.scans.size() - 1, cloud, step);
  }
  CHECK(std::ranges::any_of(chain.scans, [](std::size_t i) { return i >= 15 && i < 30; }));

  detail::LoopFinder finder(chain, {}, {}, options);
  detail::LoopMatcher matcher(options.loops.constraint);
  for (const detail::Submap& submap : maker.finished()) {
    CHECK_FALSE(blind(2 * chain.scans[submap.key]));
    finder.add(submap, chain.graph.poses, matcher);
  }
  CHECK_FALSE(finder.consistent_loops().empty());
  for (const auto& [from, to, match] : finder.consistent_loops())
    CHECK(metres_between(match.T_target_source, chain.graph.poses[from].inverse() * chain.graph.poses[to]) <
          0.1);
}

TEST_CASE("blind scans leave a map as it is without them") {
  const std::size_t stray_points = GENERATE(0, 20);
  const auto drawn = [&](bool with_blind) {
    std::pair<std::size_t, std::size_t> cells_and_points;
    MapSink sink;
    sink.tile = [&](TileIndex, const RasterTile& tile) {
      cells_and_points.first += tile.cells().size() - std::ranges::count_if(tile.cells(), &RasterCell::empty);
    };
    sink.points = [&](const PointCloud& cloud) { cells_and_points.second += cloud.size(); };
    MapDrawer drawer({}, sink);
    for (int i = 0; i < 16; ++i) {
      const bool blind = i % 5 < 2;
      const auto [cloud, step] = view_or_blind(street(), car_at(2 * i), blind, stray_points);
      if (with_blind || !blind) drawer.add(cloud, step);
    }
    drawer.finish();
    return cells_and_points;
  };
  const auto without = drawn(false);
  CHECK(without.second > 0);
  CHECK(drawn(true) == without);
}

}  // namespace wayscan::test
