#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/pipeline/graph_slam.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::test {

TEST_CASE("fixes without heights, or with vague ones, do not tilt the map of a hill") {
  const double false_slope = GENERATE(not_measured, -0.2);
  std::vector<OdometryStep> steps;
  SideMeasurements side;
  const Pose3 T_enu_map = Pose3::from_euler(0, 0, 1, {30, -20, 0});
  for (int i = 0; i < 100; ++i) {
    const Pose3 pose =
        Pose3::from_translation({1.0 * i, 10 * std::sin(i / 20.0), 0.08 * std::max(i - 20, 0)});
    steps.push_back(known_step(pose, i / 10.0));
    const Vector3 place = T_enu_map * pose.translation();
    side.gnss.fixes.push_back({i / 10.0, {place.x(), place.y(), false_slope * i}, 0.3, 60});
  }
  const Pose3 found = solution_from_poses(steps, side).georeference.value_or(Georeference()).T_enu_map;
  CHECK(degrees_between(found, T_enu_map) < 0.2);
  CHECK((found.translation() - T_enu_map.translation()).head<2>().norm() < 0.1);
}

}  // namespace wayscan::test
