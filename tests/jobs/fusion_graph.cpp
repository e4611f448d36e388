#include <nlohmann/json.hpp>

#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/odometries.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/jobs/fusion_job.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::test {
namespace {

/// Two odometries that err in the same sense, so that no weight mends them.
struct DriftingPair {
  explicit DriftingPair(const Pose3& T_sensor_car = {})
      : truth(in_sensor_frame(from_first_pose(winding_path(401)), T_sensor_car)) {
    for (const double turn : {2e-4, 3e-4}) {
      write_trajectory(
          inputs.emplace_back(folder / std::to_string(turn)),
          in_sensor_frame(with_bias(from_first_pose(winding_path(401)), turn * 10, turn / 2), T_sensor_car),
          TrajectoryFormat::tum);
    }
  }

  [[nodiscard]] Loop loop(std::size_t from, std::size_t to, double further = 0) const {
    return {from, to,
            truth.poses[from].inverse() * truth.poses[to] * Pose3::from_translation({further, 0, 0})};
  }

  /// Returns the summary's part on the graph.
  nlohmann::json bend(const FusionEvidence& evidence, std::optional<FusionWeight> weight = {}) {
    const JobResult result =
        run_fusion_job(inputs, folder / "fused.txt",
                       {.fusion = {.weight = weight, .evidence = evidence}, .pose_graph = true});
    path = result.trajectory;
    return nlohmann::json::parse(result.summary).at("pose_graph");
  }

  TemporaryFolder folder;
  Trajectory truth;
  std::vector<std::filesystem::path> inputs;
  Trajectory path;
};

}  // namespace

TEST_CASE("the fusion's graph closes loops, and a false one changes nothing") {
  DriftingPair pair;
  FusionEvidence evidence{
      .loops = {pair.loop(0, 400), pair.loop(20, 380), pair.loop(203, 11), pair.loop(190, 399)}};
  REQUIRE(absolute_error(read_trajectory(pair.inputs[0]), pair.truth).max > 5);
  CHECK(pair.bend(evidence)["loops"]["used"] == 4);
  CHECK(metres_between(pair.path.poses[400], pair.truth.poses[400]) < 0.3);  // three sigmas of a loop

  const Trajectory clean = pair.path;
  evidence.loops.push_back(pair.loop(60, 340, GENERATE(4.0, -100.0)));  // within what may drift, and beyond
  const nlohmann::json loops = pair.bend(evidence)["loops"];
  CHECK(loops["rejected"].dump() == R"([{"from":60,"to":340}])");
  CHECK(absolute_error(pair.path, clean).max < 0.01);
}

TEST_CASE("the fusion's graph names a loop or fix that bends the path on its own word") {
  DriftingPair pair;
  const double off = metres_between(read_trajectory(pair.inputs[0]).poses[400], pair.truth.poses[400]);
  const nlohmann::json graph = pair.bend({.loops = {pair.loop(0, 400)}}, 0);
  CHECK(graph["loops"]["unconfirmed"].at(0)["shift_m"].get<double>() == Approx(off).margin(0.1));
  CHECK(graph["largest_shift_m"].get<double>() == Approx(off).margin(0.1));

  const PositionFix end{40, pair.truth.poses[400].translation(), 0.05};
  CHECK(pair.bend({.fixes = {end}, .fixes_in_world_frame = true})["fixes"]["unconfirmed"].at(0)["time"] ==
        40);
  CHECK(metres_between(pair.path.poses[400], pair.truth.poses[400]) < 0.15);

  CHECK(pair.bend({.loops = {pair.loop(0, 400, 100)}}, 0)["largest_shift_m"] == 0);
  CHECK(pair.bend({.loops = {{7, 7}}}, 0)["loops"]["unusable"] == 1);
  CHECK_THROWS_WITH(pair.bend({}), mentions("needs loops or fixes"));
  CHECK_THROWS_WITH(pair.bend({.fixes = {{1e3}, {2e3}}}), mentions("0 of 2 fall within"));
  CHECK_THROWS_WITH(pair.bend({.loops = {{0, 401}}}, 0), mentions("names pose 401"));
}

TEST_CASE("the fusion's graph follows fixes in any frame, but not a wild one") {
  const bool in_world = GENERATE(true, false);
  const Pose3 T_sensor_car = GENERATE(Pose3(), Pose3::from_euler(pi / 2, -pi / 2, 0));  // or a camera
  DriftingPair pair(T_sensor_car);
  const Pose3 T_fixes_world =
      in_world ? Pose3() : Pose3::from_euler(0, 0, 2, {5e5, 5e6, 100}) * T_sensor_car.inverse();
  FusionEvidence evidence{.fixes_in_world_frame = in_world, .antenna = {-1, 0.5, 1}};
  constexpr double sigma = 0.3;
  for (int second = 0; second <= 41; ++second) {
    const double time = second + 0.03;
    evidence.fixes.push_back(
        {time, T_fixes_world * pair.truth.at(std::min(time, 40.0)) * evidence.antenna, sigma});
  }
  evidence.fixes[7].position.x() += 30;
  evidence.fixes[9].position.z() = not_measured;
  const nlohmann::json fixes = pair.bend(evidence)["fixes"];
  CHECK(fixes.dump() == R"({"rejected":[{"time":7.03}],"unconfirmed":[],"unusable":2,"used":39})");
  CHECK(pair.path.poses[0].matrix().isIdentity(1e-9));
  // GNSS cannot tell how the path's own frame is turned.
  CHECK(
      absolute_error(pair.path, pair.truth, in_world ? Pose3() : best_alignment(pair.path, pair.truth)).rmse <
      sigma);
}

}  // namespace wayscan::test
