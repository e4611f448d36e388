#include "support/catch.hpp"
#include "support/lines.hpp"
#include "support/scenes.hpp"
#include "wayscan/lines/bridge.hpp"
#include "wayscan/lines/concatenate.hpp"
#include "wayscan/lines/simplify.hpp"
#include "wayscan/lines/virtual_scan.hpp"

namespace wayscan::test {

TEST_CASE("simplifying keeps the corners, and every vertex within the tolerance") {
  const Polyline corner{{{0, 0, 0}, {10, 0, 0}, {10, 5, 0}}};
  CHECK(simplified(subdivided(corner, 0.1), 0.01).vertices == corner.vertices);

  Random random(GENERATE(range(1U, 20U)));
  Polyline walk{{Vector3::Zero()}};
  for (int i = 0; i < 300; ++i) walk.vertices.emplace_back(walk.vertices.back() + random_vector(random, 0.2));
  if (random.chance(0.5)) walk.vertices.push_back(walk.vertices.front());
  const double tolerance = random.uniform(0.1, 0.5);
  const std::array simple{simplified(walk, tolerance)};
  CHECK(simple[0].closed() == walk.closed());
  CHECK(simple[0].vertices.size() < walk.vertices.size());
  CHECK(std::ranges::all_of(walk.vertices,
                            [&](const Vector3& at) { return distance_to(simple, at) <= tolerance; }));
}

TEST_CASE("lines with no, one or repeated vertices do no harm") {
  const Vector3 point(1, 2, 3);
  const std::vector<Polyline> odd{{}, {{point}}, {{point, point, point}}};
  CHECK(simplified(odd[0], 0.1).vertices.empty());
  CHECK(simplified(odd[2], 0.1).vertices == odd[1].vertices);
  CHECK(subdivided(odd[2], 0.1).vertices == odd[1].vertices);
  CHECK(concatenate(odd).empty());
  CHECK(bridge_hidden_gaps(odd, [](const Vector3&) { return true; }).size() == 3);
  const std::vector<Polyline> stutter{{{{0, 0, 0}, {0, 0, 0}, {5, 0, 0}, {5, 0, 0}}}};
  CHECK(joined({stutter}).boundaries.at(0).vertices == along_x(0, 5, 0).vertices);
  CHECK_THROWS_WITH(concatenate(std::array{along_x(0, std::nan(""), 0)}), mentions("finite"));
}

TEST_CASE("a virtual scan outlines a room, and breaks the line at its door") {
  const GridExtent extent = GridExtent::around(Vector2::Zero(), 0.2, 100);
  const bool door = GENERATE(false, true);
  const auto wall = [&](int x, int y) {
    const Vector2 at = extent.centre_of(x, y);
    return at.cwiseAbs().maxCoeff() > 5 && !(door && at.y() > 0 && std::abs(at.x()) < 2);
  };
  const std::vector<Polyline> lines = vectorize(virtual_scan(extent, {1, 0}, wall));
  REQUIRE(!lines.empty());
  CHECK(lines[0].closed() == !door);
  if (door) return;
  CHECK(simplified(lines[0], 0.25).length() == Approx(4 * 10.2).margin(0.6));
  CHECK(lines[0].vertices[1].y() < lines[0].vertices[0].y());  // clockwise
}

TEST_CASE("lines that overlap without crossing become one, between them") {
  const auto lines = concatenate(std::array{along_x(0, 60, 0.1), along_x(20, 80, -0.1)});
  REQUIRE(lines.size() == 1);
  CHECK(lines[0].vertices.front().x() == 0);
  CHECK(lines[0].vertices.back().x() == 80);
  CHECK(lines[0].at(40).y() == Approx(0).margin(0.01));
  CHECK(std::ranges::is_sorted(lines[0].vertices, {}, [](const Vector3& at) { return at.x(); }));
}

TEST_CASE("pieces of two laps, in any order, close one ring") {
  Random random(GENERATE(range(1U, 30U)));
  const bool directed = random.chance(0.5);
  std::vector<Polyline> pieces;
  for (int i = 0; i < 24; ++i) {
    const double from = i * pi / 6 + random.uniform(-0.1, 0.1);
    Polyline& piece =
        pieces.emplace_back(arc(30 + random.uniform(-0.1, 0.1), from, from + random.uniform(0.8, 1.2)));
    if (!directed && random.chance(0.5)) std::ranges::reverse(piece.vertices);
  }
  const auto lines = concatenate(pieces, {.directed = directed});
  REQUIRE(lines.size() == 1);
  CHECK(lines[0].closed());
  CHECK(lines[0].length() == Approx(2 * pi * 30).margin(1));
}

TEST_CASE("lines that meet at a sharp corner are joined") {
  const auto lines = concatenate(std::array{along_x(0, 20, 0), Polyline{{{20.2, 0.3, 0}, {20.2, 10, 0}}}});
  REQUIRE(lines.size() == 1);
  CHECK(lines[0].length() == Approx(30).margin(0.1));
}

TEST_CASE("other lines stay apart") {
  const Polyline other = GENERATE(along_x(20, 0, 0.2), along_x(0, 20, 1), along_x(0, 20, 0, 5),
                                  along_x(24, 40, 0), Polyline{{{10, -5, 0}, {10, 5, 0}}});
  const auto lines = concatenate(std::array{along_x(0, 20, 0), other});
  REQUIRE(lines.size() == 2);
  CHECK(lines[0].length() + lines[1].length() == Approx(20 + other.length()));
}

TEST_CASE("a gap is bridged where it is hidden, along the bend") {
  const std::vector<Polyline> ends{arc(100, 0, 0.2), arc(100, 0.4, 0.6)};
  CHECK(bridge_hidden_gaps(ends, [](const Vector3&) { return false; }).size() == 2);
  const auto hidden = [](const Vector3&) { return true; };
  CHECK(bridge_hidden_gaps({along_x(0, 20, 0), along_x(35, 50, 4)}, hidden).size() == 2);
  const auto lines = bridge_hidden_gaps(ends, hidden);
  REQUIRE(lines.size() == 1);
  CHECK(lines[0].at(30).norm() == Approx(100).margin(0.2));  // the chord has 99.5
}

}  // namespace wayscan::test
