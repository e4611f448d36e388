#include "wayscan/io/graph_file.hpp"

#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/graphs.hpp"

namespace wayscan::test {

TEMPLATE_TEST_CASE_SIG("a graph comes back from its g2o file", "", ((int Dim), Dim), 2, 3) {
  const TemporaryFolder folder;
  PoseGraph<Dim> graph = random_graph<Dim>(3, 4, 0.1);
  graph.edges[0].information(0, Dim) = graph.edges[0].information(Dim, 0) = 20;
  graph.fixed = {2};
  write_g2o(folder / "a.g2o", {graph, {-5, 10, 11, 1LL << 60}});
  const GraphFile file = read_g2o(folder / "a.g2o");
  const auto& read = std::get<PoseGraph<Dim>>(file.graph);
  CHECK(file.ids == std::vector<std::int64_t>{-5, 10, 11, 1LL << 60});
  CHECK(read.fixed == graph.fixed);
  CHECK(largest_offset(read, graph) < 1e-12);
  CHECK(chi2(read) == Approx(chi2(graph)).epsilon(1e-12));
}

TEST_CASE("g2o measures a rotation by its quaternion") {
  TemporaryFolder folder;
  const GraphFile file = read_g2o(folder.write(
      "a.g2o", "EDGE_SE3:QUAT 0 1 2 0 0 0 0 0.6 0.8 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 100\n"));
  CHECK(chi2(std::get<PoseGraph3>(file.graph)) == Approx(2 * 2 + 100 * 0.6 * 0.6));
}

TEST_CASE("g2o's parameter lines are written back, and the edges that use them are refused by name") {
  TemporaryFolder folder;
  const std::string parameters =
      "PARAMS_SE2OFFSET 0 1.5 0 0.25\nPARAMS_CAMERACALIB 1 0 0 0 0 0 0 1 500 500 320 240\n";
  const GraphFile file = read_g2o(folder.write("a.g2o", parameters + "EDGE_SE2 0 1 3 0 0 2 0 0 1 0 1\n"));
  CHECK(chi2(std::get<PoseGraph2>(file.graph)) == Approx(2 * 3 * 3));
  write_g2o(folder / "b.g2o", file);
  CHECK(contents(folder / "b.g2o").starts_with(parameters + "VERTEX_SE2 0"));
  CHECK_THROWS_WITH(
      read_g2o(folder.write("a.g2o", parameters + "EDGE_SE2_OFFSET 0 1 0 0 3 0 0 1 0 0 1 0 1\n")),
      mentions(":3: 'EDGE_SE2_OFFSET' is not known in a 2D graph"));
}

TEST_CASE("a faulty g2o file gets its line and cause") {
  TemporaryFolder folder;
  const auto [text, message] = GENERATE(table<std::string, std::string>(
      {{"", "holds no poses"},
       {"VERTEX_SE2 0 0 0 0\nVERTEX_SE2 0 1 0 0\n", ":2: the vertex 0 comes twice"},
       {"VERTEX_SE2 0 0 0 0\nVERTEX_XY 1 0 0\n", ":2: 'VERTEX_XY' is not known"},
       {"EDGE_SE2 0 1 1 0 0 1 0 0 1 0\n", "too few"},
       {"EDGE_SE2 0 1 1 0 0 1 0 0 -1 0 1\n", "not positive"},
       {"VERTEX_SE3:QUAT 0 0 0 0 0 0 0 0\n", "unit quaternion"}}));
  CHECK_THROWS_WITH(read_g2o(folder.write("a.g2o", text)), mentions(message));
}

TEST_CASE("real graphs: each reaches the best chi2 known") {
  const auto data = real_data();
  if (!data) return;
  const auto rows = csv_rows(*data / "graphs/objectives.csv");
  for (const std::vector<std::string>& row : rows) {
    CAPTURE(row[0]);
    GraphFile file = read_g2o(*data / "graphs" / (row[0] + ".g2o"));
    CHECK(std::visit([](auto& graph) { return optimize(graph).chi2; }, file.graph) ==
          Approx(std::stod(row.back())).epsilon(1e-3));
  }
  CHECK(rows.size() >= 7);
}

}  // namespace wayscan::test
