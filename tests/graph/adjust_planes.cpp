#include "wayscan/graph/adjust_planes.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {
namespace {

/// Eight scans of exact points, from poses that the graph has a few centimetres wrong.
struct PlaneSurvey {
  static constexpr std::size_t count = 8;

  std::vector<Pose3> truth{};
  PoseGraph3 graph{};
  std::vector<PointCloud> scans = std::vector<PointCloud>(count);
  Random random;

  explicit PlaneSurvey(std::uint64_t seed, double edge_information = 1) : random(seed) {
    for (std::size_t i = 0; i < count; ++i) {
      const Vector3 turn = random_vector(random, 0.5);
      truth.push_back(Pose3::from_euler(turn.x(), turn.y(), turn.z(), {static_cast<double>(i) - 3.5, 0, 2}));
      const Vector3 tilt = random_vector(random, radians(0.2));
      const Pose3 error = Pose3::from_euler(tilt.x(), tilt.y(), tilt.z(), random_vector(random, 0.04));
      graph.poses.push_back(i == 0 ? truth[i] : truth[i] * error);
      if (i == 0) continue;
      graph.edges.push_back(
          {i - 1, i, graph.poses[i - 1].inverse() * graph.poses[i], edge_information * Matrix6::Identity()});
    }
  }

  /// The scans from `first` up to `end` see points that fill a box, which is a plane if it has no thickness.
  void see(const Vector3& centre, const Vector3& half_size, std::size_t first = 0, std::size_t end = count) {
    for (std::size_t i = first; i < end; ++i) {
      const Pose3 T_sensor_world = truth[i].inverse();
      for (int n = 0; n < 150; ++n) {
        const Vector3 point = centre + random_vector(random, 1).cwiseProduct(half_size);
        scans[i].points.emplace_back((T_sensor_world * point).cast<float>());
      }
    }
  }

  void see_corridor() {
    see({0, 0, 0}, {6, 3, 0});
    for (const double y : {-6.0, 6.0}) see({0, y, 4}, {6, 0, 1.5});
  }

  void see_room() {
    see_corridor();
    for (const double x : {-9.0, 9.0}) see({x, 0, 4}, {0, 3, 1.5});
  }

  [[nodiscard]] double worst_metres() const {
    double worst = 0;
    for (std::size_t i = 0; i < count; ++i) worst = std::max(worst, metres_between(graph.poses[i], truth[i]));
    return worst;
  }
};

}  // namespace

TEST_CASE("exact planes give the true poses, and the first one stays") {
  PlaneSurvey survey(GENERATE(1, 2, 3));
  survey.see_room();
  survey.scans[2].points.emplace_back(std::nanf(""), 0, 0);
  REQUIRE(survey.worst_metres() > 0.03);
  const PlaneFit fit = adjust_planes(survey.graph, survey.scans);
  CHECK(fit.planes > 20);
  CHECK(fit.thickness < 1e-4);
  CHECK(survey.worst_metres() < 1e-4);
  CHECK(degrees_between(survey.graph.poses.back(), survey.truth.back()) < 1e-3);
  CHECK(survey.graph.poses[0].matrix() == survey.truth[0].matrix());
}

TEST_CASE("planes give the same poses at UTM coordinates, and on any number of threads") {
  PlaneSurvey survey(4);
  survey.see_room();
  survey.see({0, 12, 3}, {4, 1, 1});
  PoseGraph3 threaded = survey.graph;
  PoseGraph3 far = survey.graph;
  const Pose3 T_utm_world = Pose3::from_translation({456789.1, 5432109.8, 120});
  for (Pose3& pose : far.poses) pose = T_utm_world * pose;
  adjust_planes(survey.graph, survey.scans);
  adjust_planes(threaded, survey.scans, {.threads = 3});
  adjust_planes(far, survey.scans);
  for (std::size_t i = 0; i < PlaneSurvey::count; ++i) {
    CHECK(threaded.poses[i].matrix() == survey.graph.poses[i].matrix());
    CHECK(metres_between(far.poses[i], T_utm_world * survey.graph.poses[i]) < 1e-5);
  }
}

TEST_CASE("the edges hold what a corridor's planes leave open") {
  PlaneSurvey survey(5, 1e3);
  survey.see_corridor();
  const std::vector<Pose3> before = survey.graph.poses;
  adjust_planes(survey.graph, survey.scans);
  for (std::size_t i = 0; i < PlaneSurvey::count; ++i) {
    const Vector3& position = survey.graph.poses[i].translation();
    CHECK(std::abs(position.x() - before[i].translation().x()) < 2e-3);
    CHECK((position - survey.truth[i].translation()).tail<2>().norm() < 5e-3);
  }
}

TEST_CASE("the two faces of a thin wall are not drawn together") {
  const double thickness = GENERATE(0.04, 0.1, 0.25);
  PlaneSurvey survey(6);
  survey.see_room();
  survey.see({-thickness / 2, 0, 4}, {0, 3, 1.5}, 0, 4);
  survey.see({thickness / 2, 0, 4}, {0, 3, 1.5}, 4, 8);
  adjust_planes(survey.graph, survey.scans);
  CHECK(survey.worst_metres() < 1e-3);
}

TEST_CASE("a hedge and a van that creeps forward hardly move the poses") {
  PlaneSurvey survey(GENERATE(7, 8, 9));
  survey.see_room();
  survey.see({0, 10, 2}, {6, 0.5, 1});
  survey.see({13, 0, 2}, {0, 1, 1}, 0, 7);
  survey.see({13.2, 0, 2}, {0, 1, 1}, 7, 8);
  adjust_planes(survey.graph, survey.scans);
  CHECK(survey.worst_metres() < 0.008);
}

TEST_CASE("without shared planes no pose moves, and scans that do not fit the graph are refused") {
  PlaneSurvey survey(10);
  survey.see({0, 0, 0}, {6, 3, 0}, 3, 4);
  const Pose3 last = survey.graph.poses.back();
  CHECK(adjust_planes(survey.graph, survey.scans).planes == 0);
  CHECK(survey.graph.poses.back().matrix() == last.matrix());
  CHECK_THROWS_WITH(adjust_planes(survey.graph, survey.scans, {.voxel_size = 0}), mentions("voxel size"));
  CHECK_THROWS_WITH(adjust_planes(survey.graph, {}), mentions("one scan"));
  PoseGraph3 empty;
  CHECK(adjust_planes(empty, {}).planes == 0);
}

}  // namespace wayscan::test
