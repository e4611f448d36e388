#include "wayscan/icp/align_lines.hpp"

#include "support/catch.hpp"
#include "support/lines.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {

TEST_CASE("lines with a corner fix the pose, even in UTM coordinates") {
  Random random(GENERATE(range(1U, 20U)));
  const std::vector<Polyline> junction{{{{-20, 4, 0}, {5, 4, 0}, {9, 8, 0}, {9, 20, 0}}},
                                       along_x(30, -30, -4)};
  const Vector3 far = random.chance(0.5) ? Vector3(5e5, 5e6, 0) : Vector3::Zero();
  const double yaw = random.uniform(-pi, pi);
  const Pose2 truth(far.x(), far.y(), yaw);
  const Pose2 guess =
      truth * Pose2(random.uniform(-0.5, 0.5), random.uniform(-0.5, 0.5), random.normal(0.01));
  const Alignment2 match =
      align_lines(transformed(junction, Pose3::from_euler(0, 0, yaw, far)), junction, {guess});
  CHECK(match.converged());
  CHECK(match.weak_directions.cols() == 0);
  CHECK((truth.inverse() * match.T_target_source).log().norm() < 0.005);
}

TEST_CASE("a straight road leaves the position along it to the guess") {
  const std::array road{along_x(-30, 30, 4), along_x(30, -30, -4)};
  const Alignment2 match = align_lines(road, road, {.initial = {3, 0.4, 0.01}});
  CHECK(match.converged());
  REQUIRE(match.weak_directions.cols() == 1);
  CHECK(std::abs(match.weak_directions(0, 0)) > 0.999);
  CHECK(match.covariance(0, 0) > 100);
  CHECK((match.T_target_source.translation() - Vector2(3, 0)).norm() < 0.01);
}

TEST_CASE("lines without partners give a status, and the guess") {
  const std::array line{along_x(0, 40, 0)};
  const std::vector<Polyline> odd{{}, {{{1, 0, 0}}}, {{{2, 0, 0}, {2, 0, 0}}}};
  CHECK(align_lines(line, odd).status == MatchStatus::too_few_points);
  CHECK(align_lines(odd, line).status == MatchStatus::too_few_points);
  CHECK(align_lines({}, {}).status == MatchStatus::too_few_points);
  const std::array opposite{along_x(40, 0, 0)};
  const Alignment2 match = align_lines(line, opposite, {.initial = {0, 0.2, 0}});
  CHECK(match.status == MatchStatus::no_overlap);
  CHECK(match.T_target_source.translation().y() == Approx(0.2));
  CHECK(align_lines(line, opposite, {.directed = false}).converged());
}

}  // namespace wayscan::test
