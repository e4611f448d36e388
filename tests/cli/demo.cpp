// Runs of several commands together.
#include "support/browser.hpp"
#include "support/catch.hpp"

namespace wayscan::test {

TEST_CASE("the demo scores each result against the truth, and deletes only its own scans") {
  Shell shell;
  const Outcome demo = shell.run("demo -o out --length 60 --json");
  REQUIRE(demo.status == 0);
  for (const char* result : {"odometry", "map", "fusion", "localization"})
    CHECK(demo.json().at(result).at("ate_rmse_m") < 0.2);
  CHECK(demo.json().at("boundaries").at("f1") > 0.9);
  for (const char* folder : {"odometry", "map", "boundaries", "localize"}) {
    CHECK(exists(shell / "out" / folder / "report.html"));
    CHECK(exists(shell / "out" / folder / "used_settings.toml"));
  }
  CHECK(!exists(shell / "out/drive/scans"));

  const std::filesystem::path scan = shell.write("mine/drive/scans/0.bin", "mine");
  CHECK_THAT(shell.run("demo -o mine").err, mentions("holds other files"));
  CHECK(contents(scan) == "mine");
}

TEST_CASE("in a browser, each command's report shows its layers and its input's name") {
  if (!has_browser()) return;
  const Shell shell;
  const std::string name = "<i>a&b";
  shell.run("simulate -o '" + name + "' --length 30 --beams 32");
  const auto layers_of = [&](const std::string& command, const char* page) {
    REQUIRE(shell.run(command).status == 0);
    const nlohmann::json seen = use_in_browser(shell / page);
    CHECK_THAT(seen["sources"].back().get<std::string>(), mentions(name));
    CHECK((seen["foreignElements"] == 0 && seen["plots"].size() >= 3));
    std::string drawn;
    for (const auto& [layer, changes_picture] : seen["layers"].items())
      drawn += changes_picture ? layer + " " : "";
    return drawn;
  };
  const std::string all = "Boundaries Height Intensity Markings Trajectory ";
  CHECK(layers_of("odometry *a* -o o", "o/report.html") == "Height Intensity Trajectory ");
  CHECK(layers_of("map *a* -o m", "m/report.html") == all);
  CHECK(layers_of("boundaries *a* -o b", "b/report.html") == all);
  CHECK(layers_of("localize m *a* -o l", "l/report.html") == "Height Intensity Trajectory ");
  CHECK(layers_of("eval o/poses_tum.txt *a*/truth_tum.txt --plot e.html", "e.html")
            .ends_with("Trajectory Truth "));

  shell.run("odometry *a* -o o --no-report");
  shell.run("map *a* -o m --no-report");
  CHECK((!exists(shell / "o/report.html") && !exists(shell / "m/report.html")));
}

TEST_CASE("the commands write the same on one thread and on several") {
  const Shell shell;
  const Outcome outcome = shell.script(R"(set -e
    for n in 1 4; do
      wayscan simulate -o $n/drive --length 25 --beams 16 --threads $n
      wayscan odometry $n/drive -o $n/odometry --save-cloud --threads $n
      wayscan map $n/drive -o $n/map --threads $n
      wayscan merge $n/map -o $n/merged --threads $n
      wayscan boundaries $n/drive -o $n/boundaries --threads $n
      wayscan localize $n/map $n/drive -o $n/found --threads $n
      wayscan register $n/drive/scans/000000.pcd $n/drive/scans/000005.pcd --threads $n >$n/pair.txt
    done
    diff --recursive --brief -x scans.csv -x summary.json -x report.html -x used_settings.toml 1 4 >&2)");
  INFO(outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace wayscan::test
