#include "support/lanes.hpp"

#include "wayscan/core/detail/random.hpp"

namespace wayscan::test {
namespace {

/// Checks the bounds of the lane that runs east through x, y.
void check_bounds_at(std::span<const Lane> lanes, double x, double y, std::pair<double, BoundKind> left,
                     std::pair<double, BoundKind> right) {
  CAPTURE(x, y);
  const auto lane = std::ranges::find_if(lanes, [&](const Lane& one) {
    return lane_holds(one, Pose3::from_translation({x, y, 0}));
  });
  REQUIRE(lane != lanes.end());
  CHECK(distance_to({&lane->left.line, 1}, {x, left.first, 0}) < 0.1);
  CHECK(distance_to({&lane->right.line, 1}, {x, right.first, 0}) < 0.1);
  CHECK(lane->left.kind == left.second);
  CHECK(lane->right.kind == right.second);
}

/// Of the lanes whose bound at one side is also that of an opposite lane.
double shared_length(std::span<const Lane> lanes, LaneBound Lane::*side) {
  double sum = 0;
  for (const Lane& lane : lanes) {
    const std::vector<Vector3>& own = (lane.*side).line.vertices;
    const std::vector<Vector3> reversed(own.rbegin(), own.rend());
    for (const Lane& other : lanes) {
      if ((other.*side).line.vertices == reversed) sum += (lane.*side).line.length();
    }
  }
  return sum;
}

}  // namespace

TEST_CASE("a lane lies between its lines, and has the usual width where they end") {
  using enum BoundKind;
  RoadLines lines{{along_x(100, -10, -1.5), along_x(-10, 300, 5)}, dashes_along_x(0, 50, 1.7)};
  lines.markings.push_back(along_x(52, 150, 1.7));
  for (int y = -4; y < 5; ++y) {  // two crossings
    for (const int x : {200, 210}) lines.markings.push_back(along_x(x, x + 4, y + 0.3));
  }
  const std::vector<Lane> lanes = sound_lanes(lines, {LaneDriver(0, 0.3).go(260).drive}, {.width = 3});
  check_bounds_at(lanes, 24, 0, {1.7, dashed}, {-1.5, kerb});
  check_bounds_at(lanes, 75, 0, {1.7, solid}, {-1.5, kerb});
  check_bounds_at(lanes, 125, 0, {1.7, solid}, {1.7 - 3, unmarked});
  check_bounds_at(lanes, 207, 0, {0.3 + 1.5, unmarked}, {0.3 - 1.5, unmarked});
}

TEST_CASE("a change of lane leads from one pair of lines to the next") {
  using enum BoundKind;
  const RoadLines lines{{along_x(200, -10, -3.5), along_x(-10, 200, 3.5)}, dashes_along_x(-9, 200, 0)};
  const Trajectory changing = LaneDriver(0, -1.75).go(60).swerve(3.5).go(60).drive;
  const Trajectory staying = LaneDriver(0, -1.5).go(160).drive;
  const std::vector<Lane> lanes = sound_lanes(lines, {changing, staying});
  CHECK((can_route(lanes, changing) && can_route(lanes, staying) && count_forks(lanes) == 1));
  check_bounds_at(lanes, 30, -1, {0, dashed}, {-3.5, kerb});
  check_bounds_at(lanes, 130, -1, {0, dashed}, {-3.5, kerb});
  check_bounds_at(lanes, 130, 1, {3.5, kerb}, {0, dashed});
}

TEST_CASE("laps make one ring of lanes") {
  LaneDriver car;
  for (int side = 0; side < 13; ++side) car.go(40).turn(6);
  const std::vector<Lane> lanes = sound_lanes({}, {car.drive});
  CHECK(can_route(lanes, car.drive));
  CHECK(total_length(lanes) == Approx(160 + 12 * pi).epsilon(0.02));
  CHECK(std::ranges::all_of(lanes, [](const Lane& lane) { return lane.successors.size() == 1; }));
}

TEST_CASE("a route can combine the turns of several visits, whatever their sensors' heights") {
  const RoadLines lines{{along_x(150, -50, -5.5), along_x(-50, 150, 5.5)}};
  const Trajectory joining = LaneDriver(-6, -46, pi / 2).go(40).turn(6, -pi / 2).go(140).drive;
  const Trajectory leaving = LaneDriver(-40, 0.6, 0, 2.2).go(110).turn(8).go(40).drive;
  const std::vector<Lane> lanes = sound_lanes(lines, {joining, leaving});
  CHECK(count_forks(lanes) == 1);
  CHECK(can_route(lanes, LaneDriver(-6, -46, pi / 2).go(40).turn(6, -pi / 2).go(70).turn(8).go(40).drive));
  CHECK(can_route(lanes, LaneDriver(-40).go(180).drive));
  CHECK(!can_route(lanes, LaneDriver(140, 0, pi).go(100).drive));
}

TEST_CASE("opposite lanes share their middle line, at whichever side traffic keeps") {
  const double left = GENERATE(1.0, -1.0);
  const RoadLines lines{{}, GENERATE(true, false) ? dashes_along_x(0, 100, 0) : std::vector<Polyline>()};
  const std::vector drives{LaneDriver(0, -1.9 * left).go(100).drive,
                           LaneDriver(100.4, 1.5 * left, pi).go(100).drive};
  const std::vector<Lane> lanes = sound_lanes(lines, drives);
  CHECK((can_route(lanes, drives[0]) && can_route(lanes, drives[1])));
  CHECK(shared_length(lanes, left > 0 ? &Lane::left : &Lane::right) > 2 * 90);
  CHECK(shared_length(sound_lanes({}, {drives[0], LaneDriver(100, 3 * left, pi).go(100).drive}),
                      left > 0 ? &Lane::left : &Lane::right) == 0);
}

TEST_CASE("a road over another is not the same lane") {
  LaneDriver car;
  car.go(40 * pi, 4 * pi, 7);
  const std::vector<Lane> lanes = sound_lanes({}, {car.drive});
  CHECK(total_length(lanes) == Approx(40 * pi).epsilon(0.03));
  CHECK(count_forks(lanes) == 0);

  const RoadLines two_decks{{along_x(70, -10, -1.2), along_x(70, -10, -2, 6)}};
  check_bounds_at(sound_lanes(two_decks, {LaneDriver().go(60).drive}), 30, 0, {2.3, BoundKind::unmarked},
                  {-1.2, BoundKind::kerb});
}

TEST_CASE("standing, backing up and short gaps leave a lane whole, and a long gap ends it") {
  detail::Random random(1);
  LaneDriver car;
  std::vector<Pose3>& poses = car.go(30).drive.poses;
  const Pose3 stop = poses.back();
  for (int i = 0; i < 200; ++i)
    poses.push_back(stop * Pose3::from_translation({random.normal(0.05), random.normal(0.05), 0}));
  poses.push_back(stop);
  car.go(20).go(-GENERATE(6, 35)).go(60);
  poses.push_back(poses.back() * Pose3::from_translation({12, 0, 0}));
  car.go(30);
  poses[10] = Pose3::from_translation({8, 30, 0});
  const double end = poses.back().translation().x();
  CHECK(can_route(sound_lanes({}, {car.drive}), LaneDriver().go(end).drive));
  CHECK(total_length(sound_lanes({}, {car.drive})) == Approx(end).margin(3));

  poses.push_back(poses.back() * Pose3::from_translation({50, 0, 0}));
  CHECK(total_length(sound_lanes({}, {car.go(30).drive})) == Approx(end + 30).margin(6));
}

TEST_CASE("the sensor may face any way, and the map lie anywhere") {
  Trajectory drive = LaneDriver(500'000, 5'400'000).go(30).turn(5).go(30).drive;
  const Trajectory car = drive;
  for (Pose3& pose : drive.poses) pose = pose * Pose3::from_euler(0.1, 0.6, 2.5);
  CHECK(can_route(sound_lanes({}, {drive}), car));
}

TEST_CASE("bounds do not fold in turns that are tighter than the lane is wide") {
  const double radius = GENERATE(1.0, 1.75, 3.0);
  const Trajectory drive = LaneDriver().go(20).turn(radius, GENERATE(pi / 2, -pi)).go(20).drive;
  CHECK(can_route(sound_lanes({}, {drive}), drive));
}

TEST_CASE("random drives through a grid of streets can be routed along") {
  const int seed = GENERATE(range(0, 8));
  CAPTURE(seed);
  detail::Random random(seed);
  std::vector<Trajectory> drives;
  for (int visit = 0; visit < 3; ++visit) {
    LaneDriver car(10, -1.75);  // streets are 50 m apart, and each move ends 10 m after a junction
    for (int block = 0; block < 10; ++block) {
      const double left = random.chance(0.7) ? 1 : -1;
      const double radius = random.uniform(4, 8);
      const double leg = 10 + 1.75 * left - radius;
      random.chance(0.2) ? car.go(50) : car.go(30 + leg).turn(radius, left * pi / 2).go(leg);
    }
    double phase = random.uniform(0, 2 * pi);
    for (Pose3& pose : car.drive.poses)
      pose = pose * Pose3::from_translation({0, 0.6 * std::sin(phase += 0.04) + random.normal(0.02), 0});
    drives.push_back(car.drive);
  }
  const std::vector<Lane> lanes = sound_lanes({}, drives);
  for (const Trajectory& drive : drives) CHECK(can_route(lanes, drive));
}

TEST_CASE("what is no drive gives no lanes") {
  detail::Random random(2);
  Trajectory handheld = LaneDriver().go(60).drive;
  for (Pose3& pose : handheld.poses)
    pose = pose * Pose3::from_euler(0, random.normal(0.2), random.normal(0.6));
  const RoadLines lines{{along_x(70, -10, -2), {}}, {{{{1, 2, 3}}}}};
  CHECK(sound_lanes(lines, {handheld, {}, LaneDriver().drive, LaneDriver().go(5).drive}).empty());
  CHECK(sound_lanes({}, {}).empty());
  CHECK_THROWS_AS(build_lanes(lines, {}, {.width = 0}), InvalidArgument);
}

}  // namespace wayscan::test
