// The whole node is tested from outside, in python/tests/live/.
#include <random>

#include "live/dds/network.hpp"
#include "live/session/map_preview.hpp"
#include "live/session/odom_frame.hpp"
#include "live/session/tally.hpp"
#include "support/catch.hpp"

namespace wayscan::test {
namespace {

namespace live = detail::live;

live::Network network_with(const std::map<std::string, std::string>& variables) {
  return live::Network([&](const char* name) { return variables.contains(name) ? variables.at(name) : ""; });
}

}  // namespace

TEST_CASE("odom follows any smooth motion exactly, and takes out the jumps of the world") {
  const double period = GENERATE(0.005, 0.1);
  const bool jumps = GENERATE(false, true);
  std::mt19937 random(GENERATE(1, 2, 3));
  std::uniform_real_distribution<double> unit(-1, 1);
  const auto any = [&] { return Vector6(Vector6::NullaryExpr([&] { return unit(random); })); };

  live::OdomFrame odom;
  Pose3 truth;
  Pose3 T_world_start;
  Vector6 velocity = 3 * any();
  double clock = 0;
  for (int n = 0; n < 300; ++n) {
    const Pose3 before = truth;
    const Pose3 in_odom_before = odom.world() * T_world_start * before;
    velocity += 3 * period * any();
    truth = truth * Pose3::exp(velocity * period);
    const bool jump = jumps && n % 50 == 49;
    if (jump) T_world_start = Pose3::exp(Vector6(30, -20, 1, 0, 0, 2) + any()) * T_world_start;
    const bool starts_over = jump && n % 100 == 99;
    clock = starts_over ? 0 : clock + period;
    const Pose3 in_odom = odom.next({clock, TrackStatus::tracking, T_world_start * truth, velocity}).pose;
    const Pose3 step = starts_over ? Pose3() : before.inverse() * truth;
    const double tolerance = jump ? 10 * period * period : 1e-9;  // m; a step that jumps is carried on
    REQUIRE(((in_odom_before * step).inverse() * in_odom).log().norm() < tolerance);
  }
  if (!jumps) CHECK(odom.world().matrix() == Pose3().matrix());
}

TEST_CASE("a tally's quantiles are those of the latencies, to 2 % upward") {
  std::mt19937 random(4);
  std::lognormal_distribution<double> latency(-5, 1);
  live::Tally tally;
  CHECK(tally.latency_quantile(0.99) == 0);
  std::vector<double> all(1000);
  for (double& seconds : all) tally.add_latency(seconds = latency(random));
  std::ranges::sort(all);
  for (const int rank : {125, 500, 875, 1000}) {
    CHECK(tally.latency_quantile(rank / 1000.0) >= all[rank - 1]);
    CHECK(tally.latency_quantile(rank / 1000.0) < 1.0201 * all[rank - 1]);
  }
}

TEST_CASE("an occupancy grid keeps each obstacle in its place, however large the map") {
  const int far = GENERATE(0, 5, 400);
  const std::set<TileIndex> tiles{{-3, 2}, {far - 3, 2 - far}};
  live::MapPreview preview(0.2);
  RasterTile tile(tile_cells, tile_cells);
  tile(10, 200).obstacle.count = 1;
  tile(200, 10).passes = 1000;
  for (const TileIndex index : tiles) preview.add_tile(index, tile);

  const live::Occupancy grid = preview.occupancy();
  REQUIRE(std::ssize(grid.cells) == grid.extent.width * grid.extent.height);
  CHECK(grid.cells.size() <= 16'000'000);
  for (const TileIndex index : tiles) {
    const auto value_at = [&](int x, int y) {
      const Vector2 place = 0.2 * Vector2(tile_cells * index.x + x + 0.5, tile_cells * index.y + y + 0.5);
      const Vector<2, int> cell = ((place - grid.extent.corner) / grid.extent.cell_size).cast<int>();
      return static_cast<int>(grid.cells.at(cell.y() * grid.extent.width + cell.x()));
    };
    CHECK(value_at(10, 200) == 100);
    CHECK(value_at(200, 10) == 0);
    CHECK(value_at(100, 100) == -1);
  }
}

TEST_CASE("the network is as ROS 2's variables say") {
  using enum live::Network::Range;
  CHECK(network_with({}).range == subnet);
  CHECK(network_with({}).domain == 0);
  CHECK(network_with({{"ROS_DOMAIN_ID", "232"}}).domain == 232);
  CHECK(network_with({{"ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF"}, {"ROS_STATIC_PEERS", "a"}}).peers.empty());
  CHECK(network_with({{"ROS_STATIC_PEERS", "10.0.0.2; robot;"}}).peers ==
        std::vector<std::string>{"10.0.0.2", "robot"});

  const live::Network local = network_with({{"ROS_LOCALHOST_ONLY", "1"},
                                            {"ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET"},
                                            {"ROS_STATIC_PEERS", "robot"}});
  CHECK((local.range == loopback && local.peers.empty()));

  for (const char* name :
       {"ROS_DOMAIN_ID", "ROS_LOCALHOST_ONLY", "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS"})
    CHECK_THROWS_AS(network_with({{name, "-1\"/><a"}}), InvalidArgument);
}

}  // namespace wayscan::test
