#include "wayscan/flow/flow_matcher.hpp"

#include "support/catch.hpp"
#include "support/rasters.hpp"

namespace wayscan::test {
namespace {

FlowScan flow_scan(const PointCloud& cloud) { return {ScanRasterizer().rasterize(cloud, {}), 0.2}; }

/// Flat ground with a pattern of paint, and maybe of bumps, as seen from a pose.
PointCloud patterned_ground(const Pose3& T_map_sensor, double reach, double bumps, double gain,
                            double offset) {
  Random random(static_cast<std::uint64_t>(reach));
  PointCloud cloud;
  for (int i = 0; i < 200 * reach * reach; ++i) {
    const Vector3 at{random.uniform(-reach, reach), random.uniform(-reach, reach), 0};
    const double pattern =
        std::sin(1.3 * at.x() + 2 * std::sin(0.4 * at.y())) + std::cos(1.1 * at.y() + 0.02 * at.x() * at.x());
    cloud.points.emplace_back(
        (T_map_sensor.inverse() * Vector3(at.x(), at.y(), bumps * pattern)).cast<float>());
    cloud.intensities.push_back(static_cast<float>(gain * pattern + offset));
  }
  return cloud;
}

FlowMap flow_map_of(const PointCloud& cloud) {
  std::map<TileIndex, RasterTile> tiles;
  rasterize_cloud(cloud, {}, [&](TileIndex index, const RasterTile& tile) { tiles.emplace(index, tile); });
  return {raster_in_memory(std::move(tiles)), Vector2::Zero()};
}

}  // namespace

TEST_CASE("the flow matcher finds all six coordinates, with or without intensities") {
  const FlowMap map(raster_of(street(), -30, 30), Vector2::Zero());
  Random random(1);
  for (int trial = 0; trial < 12; ++trial) {
    const Pose3 truth = Pose3::from_euler(random.normal(0.01), random.normal(0.01), random.uniform(-pi, pi),
                                          {random.uniform(-9, 9), random.uniform(-3, 3), 1.9});
    PointCloud cloud = cloud_at(street(), truth, trial);
    if (trial % 2 == 0) cloud.intensities.clear();
    const Pose3 guess = to_3d(
        to_2d(truth) * Pose2{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-0.03, 0.03)});
    const FlowMatch match = match_flow(map, flow_scan(cloud), guess, {.weigh_by_variance = trial % 3 != 0});
    CAPTURE(trial);
    CHECK((match.converged() && !match.has_weak_direction));
    CHECK(metres_between(match.T_map_scan, truth) < 0.06);
    CHECK(degrees_between(match.T_map_scan, truth) < 0.15);
  }
}

TEST_CASE("either image alone fixes the pose, whatever the intensities' gain") {
  const auto [bumps, gain, offset] =
      GENERATE(table<double, double, double>({{0, 1, 3}, {0, 80, 200}, {0, 0.01, 0.02}, {0.06, 0, 0}}));
  const FlowOptions options = GENERATE(FlowOptions(), FlowOptions::plain());
  CAPTURE(bumps, gain, options.outlines);
  const Pose3 truth = car_at(1, -2, 0.5);
  const FlowMap map = flow_map_of(patterned_ground({}, 20, bumps, 1, 3));
  const FlowScan scan = flow_scan(patterned_ground(truth, 12, bumps, gain, offset));
  const FlowMatch match = match_flow(map, scan, truth * to_3d({0.4, -0.3, 0.02}), options);
  CHECK(match.converged());
  CHECK(metres_between(match.T_map_scan, truth) < 0.02);
  CHECK(match_flow(map, scan, truth, {.height = false, .intensity = false}).status ==
        MatchStatus::degenerate);
}

TEST_CASE("the plain matcher sums over all cells, so their order does not matter") {
  const Pose3 truth = car_at(1, -2, 0.5);
  const FlowMap map = flow_map_of(patterned_ground({}, 12, 0.06, 1, 3));
  FlowScan scan = flow_scan(patterned_ground(truth, 8, 0.06, 1, 3));
  REQUIRE(scan.levels[0].size() > 2 * FlowOptions().max_samples);
  // With one image, no scale that is fitted to a sample weighs it against another.
  FlowOptions once = FlowOptions::plain();
  once.intensity = false;
  once.levels = once.max_iterations = 1;
  const Pose3 guess = truth * to_3d({0.2, -0.1, 0.01});
  const Pose3 forward = match_flow(map, scan, guess, once).T_map_scan;
  std::ranges::reverse(scan.levels[0]);
  CHECK(metres_between(match_flow(map, scan, guess, once).T_map_scan, forward) < 1e-4);  // sums of floats
  CHECK(metres_between(forward, truth) < metres_between(guess, truth) / 2);
}

TEST_CASE("along a corridor, the flow matcher keeps the guess and says so") {
  const Pose3 T_map_world = Pose3::from_euler(0, 0, GENERATE(0.0, 0.3, 0.8));
  const FlowMap map(raster_of(corridor(), -50, 50, T_map_world), Vector2::Zero());
  const FlowMatch match =
      match_flow(map, flow_scan(cloud_at(corridor(), car_at(0.5))), T_map_world * car_at(2, 0.4));
  CHECK((match.converged() && match.has_weak_direction));
  CHECK(metres_between(match.T_map_scan, T_map_world * car_at(2)) < 0.1);
  CHECK((match.covariance(0, 0) > 100 && match.covariance(5, 5) < 1e-4));
}

TEST_CASE("the flow matcher reports what it cannot match") {
  const FlowMap map(raster_of(street(), -9, 9), Vector2::Zero());
  const FlowScan scan = flow_scan(cloud_at(street(), car_at(0)));
  CHECK(match_flow(map, {}, {}).status == MatchStatus::too_few_points);
  CHECK(match_flow(map, scan, car_at(500)).status == MatchStatus::no_overlap);
  CHECK_THROWS_WITH(match_flow(map, scan, {}, {.levels = 9}), mentions("levels"));
  CHECK_THROWS_WITH(match_flow(map, scan, {}, {.max_stretch = 0.5}), mentions("stretch"));
}

}  // namespace wayscan::test
