#include <numeric>

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/core/threads.hpp"

namespace wayscan::test {

TEST_CASE("a cloud keeps a 1 cm lattice at UTM coordinates") {
  const PointCloud cloud{.points = {{0, 0, 0}, {0.01F, 0, 0}}};
  const PointCloud far = transformed(cloud, Pose3::from_euler(0, 0, pi / 2, {500000, 5500000, 0}));
  CHECK((far.position(1) - Vector3(500000, 5500000.01, 0)).norm() < 1e-8);
  CHECK((with_origin(far, {500010, 5500000, 0}).position(1) - far.position(1)).norm() < 1e-6);
}

TEST_CASE("a trajectory interpolates along arcs and knows its length") {
  Trajectory path;
  path.push_back(10, {});
  path.push_back(12, Pose3::from_euler(0, 0, pi / 2, {1, 1, 0}));
  CHECK(path.at(11).translation().isApprox(Vector3(std::sqrt(0.5), 1 - std::sqrt(0.5), 0)));
  CHECK(path.at(12).yaw() == Approx(pi / 2));
  CHECK(path.length() == Approx(std::sqrt(2)));
  CHECK_THROWS_AS(path.at(12.1), InvalidArgument);
  // A sensor 1 m to the left is at the centre of this turn.
  CHECK(in_sensor_frame(path, Pose3::from_translation({0, -1, 0})).length() < 1e-12);
}

TEST_CASE("a polyline measures along and across itself") {
  Polyline line{{{0, 0, 0}, {3, 0, 0}, {3, 4, 0}}};
  CHECK(line.length() == 7);
  CHECK(line.at(5) == Vector3(3, 2, 0));
  CHECK(line.at(99) == Vector3(3, 4, 0));
  CHECK(line.closest_point({5, 1, 2}) == Vector3(3, 1, 0));
  CHECK_FALSE(line.closed());
  line.vertices.push_back(line.vertices.front());
  CHECK(line.closed());
}

TEST_CASE("the parallel loop visits everything once on any number of threads, and passes on exceptions") {
  const Threads threads(GENERATE(0, 1, 3));
  std::vector<int> visits(1003, 0);
  threads.for_blocks(visits.size(), 10, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) ++visits[i];
  });
  CHECK(std::ranges::count(visits, 1) == 1003);
  CHECK_THROWS_WITH(threads.both([] {}, [] { throw Error("second"); }), "second");
  CHECK_THROWS_AS(Threads(-1), InvalidArgument);
}

}  // namespace wayscan::test
