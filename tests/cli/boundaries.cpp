#include "support/catch.hpp"
#include "support/lines.hpp"
#include "support/shell.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/map_folder.hpp"

namespace wayscan::test {

TEST_CASE("boundaries finds the kerbs with poses from any source, and so does map") {
  const Shell shell;
  REQUIRE(shell.run("simulate -o a --length 70 --beams 32 --seed 1").status == 0);
  const std::vector<Polyline> truth = read_polylines(shell / "a/truth_kerbs.csv");
  for (const std::string command : {"boundaries a", "boundaries a --poses a/truth_tum.txt", "map a"}) {
    const std::string folder = command.substr(0, 3);
    const Outcome outcome = shell.run(std::string(command).append(" -o ").append(folder));
    INFO(command << outcome.err);
    REQUIRE(outcome.status == 0);
    const RoadLines lines = read_road_lines(shell / folder);
    CHECK(share_near(lines.boundaries, truth, [](const Vector3&) { return true; }) > 0.95);
    CHECK(share_near(truth, lines.boundaries,
                     [](const Vector3& at) { return (at - Vector3(30, 0, 0)).norm() < 25; }) > 0.9);
    CHECK(!lines.markings.empty());
  }
  CHECK_THAT(contents(shell / "bou/boundaries.png"), mentions("PNG"));

  // Dead reckoning knows no slopes, and drifts, so only the amount of kerb is compared.
  const double length = shell.run("boundaries a -o b --json").json().at("boundaries").at("length_m");
  CHECK(shell.run("boundaries a -o b --vehicle a/vehicle.csv --json")
            .json()
            .at("boundaries")
            .at("length_m")
            .get<double>() == Approx(length).epsilon(0.15));

  REQUIRE(shell.script("cp -r map again && wayscan merge map again -o merged").status == 0);
  CHECK(MapFolder(shell / "merged").read_lines().boundaries.size() ==
        MapFolder(shell / "map").read_lines().boundaries.size());
}

TEST_CASE("boundaries says when it finds none, and what is wrong with a log") {
  Shell shell;
  shell.write_street("a");
  const Outcome outcome = shell.run("boundaries a -o b");
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.err, mentions("no kerbs"));
  CHECK(contents(shell / "b/boundaries.csv") == "line,x,y,z\n");
  shell.write("speed.csv", "time,speed\n0,10\n1,10\n");
  CHECK_THAT(shell.run("boundaries a -o b --vehicle speed.csv").err,
             mentions("speed.csv") && mentions("steering"));
  shell.write("late.csv", "time,speed,yaw_deg\n50,10,0\n51,10,0\n");
  CHECK_THAT(shell.run("boundaries a -o b --vehicle late.csv").err, mentions("--clock-offset"));
  CHECK(shell.run("boundaries a -o b --vehicle late.csv --poses late.csv").status == 2);
}

}  // namespace wayscan::test
