#include "support/catch.hpp"
#include "support/shell.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("another day's drive is localized on lines alone") {
  const Shell shell;
  REQUIRE(
      shell
          .script("s='wayscan simulate --beams 16' && $s -o a --length 70 && $s -o b --length 45 --day 1 && "
                  "wayscan map a -o map --poses a/truth_tum.txt --cloud-resolution 0 && "
                  "mkdir kerbs && cp map/boundaries.csv kerbs")
          .status == 0);
  const std::vector<Pose3> truth = read_trajectory(shell / "b/truth_day0_tum.txt").poses;
  const Vector3 start = truth.front() * Vector3(0, 2, 0);
  const std::string rest =
      " b -o out --json --initial=" + std::to_string(start.x()) + "," + std::to_string(start.y()) + ",3";
  for (const char* map : {"kerbs", "map --lines --motion b/truth_kitti.txt --filter particle"}) {
    CAPTURE(map);
    const Outcome run = shell.run(std::string("localize ").append(map).append(rest));
    REQUIRE(run.status == 0);
    CHECK(run.number("lost_scans") < run.number("scans") / 2);
    CHECK_THAT(run.err, mentions("three corners"));
    const Pose3 error = truth.back().inverse() * read_trajectory(shell / "out/poses_tum.txt").poses.back();
    CHECK(std::abs(error.translation().y()) < 0.1);
    CHECK(error.translation().norm() < 0.5);
    CHECK(exists(shell / "out/trajectory.png"));
  }

  const auto refusal = [&](const std::string& arguments) {
    const Outcome run = shell.run("localize " + arguments);
    CHECK(run.status == 1);
    return run.err;
  };
  CHECK_THAT(refusal("kerbs b -o out"), mentions("give --initial"));
  CHECK_THAT(refusal("kerbs b -o out --initial 0,0,0 --update"), mentions("cannot be updated"));
  CHECK_THAT(refusal("map b -o out --initial 0,0,0 --update --lines"), mentions("cannot be updated"));
  CHECK_THAT(refusal("kerbs b -o kerbs --initial 0,0,0"), mentions("holds the lines"));
  CHECK_THAT(refusal("a b -o out --initial 0,0,0 --lines"), mentions("has no lines"));
  CHECK_THAT(refusal("kerbs b -o out --initial 900,0,0 --count 8"), mentions("not found"));
}

}  // namespace wayscan::test
