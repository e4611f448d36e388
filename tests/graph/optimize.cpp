#include "support/catch.hpp"
#include "support/graphs.hpp"

namespace wayscan::test {

TEMPLATE_TEST_CASE_SIG("a graph is solved without a guess", "", ((int Dim), Dim), 2, 3) {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const PoseGraph<Dim> truth = random_graph<Dim>(seed, 60, 0);
    PoseGraph<Dim> graph = truth;
    graph.poses.assign(graph.poses.size(), {});
    CHECK(optimize(graph).converged);
    CHECK(largest_offset(graph, truth) < 1e-6);
  }
}

TEMPLATE_TEST_CASE_SIG("the solution is a minimum of chi2, by numeric derivatives", "", ((int Dim), Dim), 2,
                       3) {
  PoseGraph<Dim> graph = random_graph<Dim>(1, 12, 0.1);
  graph.positions = {{3, Vector<Dim>::Constant(2), Vector<Dim>::Constant(0.5)}, {9, -Vector<Dim>::Ones()}};
  if constexpr (Dim == 3) graph.gravity = {{5, Vector3(0.3, 0, 1), 0.2}};
  const GraphFit fit = optimize(graph, {.max_iterations = 500, .tolerance = 1e-14});
  CHECK(fit.chi2 == Approx(chi2(graph)));
  for (Pose<Dim>& pose : graph.poses) {
    for (int axis = 0; axis < pose_dof<Dim>; ++axis) {
      const Pose<Dim> solved = pose;
      const auto cost = [&](double step) {
        pose = solved * Pose<Dim>::exp(step * Vector<pose_dof<Dim>>::Unit(axis));
        return chi2(graph);
      };
      CHECK(std::abs(cost(1e-5) - cost(-1e-5)) / 2e-5 < 1e-3);
      pose = solved;
    }
  }
}

TEST_CASE("chi2 is about the number of surplus measurements") {
  PoseGraph3 graph = random_graph<3>(2, 200, 0.01);
  CHECK(optimize(graph).chi2 == Approx(6 * 198).epsilon(0.15));
}

TEST_CASE("two edges meet at their weighted mean, and fixed poses stay") {
  PoseGraph2 graph{{{}, {7, 1, 0}, {50, 50, 1}},
                   {{0, 1, {1, 0, 0}}, {0, 1, {5, 0, 0}, 3 * Matrix3::Identity()}}};
  graph.fixed = {1};
  optimize(graph);
  CHECK((graph.poses[0].translation() - Vector2(3, 1)).norm() < 1e-6);
  CHECK(graph.poses[1].translation() == Vector2(7, 1));
  CHECK(graph.poses[2].translation() == Vector2(50, 50));  // nothing ties it
}

TEMPLATE_TEST_CASE_SIG("a wrong loop is rejected, and the rest is as without it", "", ((int Dim), Dim), 2,
                       3) {
  const RobustKernel kernel = GENERATE(RobustKernel::cauchy, RobustKernel::geman_mcclure);
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    PoseGraph<Dim> clean = random_graph<Dim>(seed, 50, 0.01);
    for (std::size_t i = 49; i < clean.edges.size(); ++i) clean.edges[i].robustness = {kernel};
    PoseGraph<Dim> graph = clean;
    graph.edges.push_back({3, 40, {}, clean.edges.back().information, {kernel}});
    graph.poses.assign(50, {});
    CHECK(optimize(clean).rejected_edges.empty());
    CHECK(optimize(graph).rejected_edges == std::vector{clean.edges.size()});
    CHECK(largest_offset(graph, clean) < 5e-3);
  }
}

TEST_CASE("a graph that makes no sense is refused") {
  PoseGraph2 graph{{{}, {}}, {{0, 2}}};
  CHECK_THROWS_WITH(optimize(graph), mentions("lacks"));
  graph.edges = {{1, 1}};
  CHECK_THROWS_WITH(optimize(graph), mentions("two different"));
  graph.edges = {{0, 1, {std::nan(""), 0, 0}}};
  CHECK_THROWS_WITH(optimize(graph), mentions("finite"));
  graph = {};
  CHECK(optimize(graph).converged);
}

}  // namespace wayscan::test
