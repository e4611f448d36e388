#include "wayscan/pipeline/plane_refiner.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::test {
namespace {

/// A drive along x, with a solution whose poses but the first are `shake` m off, and a tenth of that in rad.
struct ShakenDrive {
  std::vector<Pose3> truth{};
  std::vector<PointCloud> clouds{};
  MapSolution solution{};

  ShakenDrive(const Scene& scene, double shake, double spacing = 1, int count = 16) {
    Random random(1);
    std::vector<OdometryStep> steps;
    for (int i = 0; i < count; ++i) {
      truth.push_back(car_at(spacing * i));
      clouds.push_back(cloud_at(scene, truth.back(), i));
      const Vector3 turn = random_vector(random, shake / 10);
      const Pose3 error = Pose3::from_euler(turn.x(), turn.y(), turn.z(), random_vector(random, shake));
      steps.push_back(known_step(i == 0 ? truth.back() : truth.back() * error, i / 10.0));
    }
    solution = solution_from_poses(steps);
  }

  [[nodiscard]] MapSolution refined(int threads = 1) const {
    PlaneRefiner refiner(solution, {}, threads);
    for (const PointCloud& cloud : clouds) refiner.add(cloud);
    return refiner.solve();
  }

  [[nodiscard]] double rms_metres(const MapSolution& found) const {
    double squares = 0;
    for (std::size_t i = 0; i < truth.size(); ++i)
      squares += std::pow(metres_between(found.trajectory.poses[i], truth[i]), 2);
    return std::sqrt(squares / static_cast<double>(truth.size()));
  }
};

double furthest_move(const MapSolution& before, const MapSolution& after) {
  double furthest = 0;
  for (std::size_t i = 0; i < before.steps.size(); ++i)
    furthest =
        std::max(furthest, metres_between(before.steps[i].T_world_sensor, after.steps[i].T_world_sensor));
  return furthest;
}

}  // namespace

TEST_CASE("refinement brings shaken poses of a street back, in all parts of the solution") {
  const ShakenDrive drive(street(GENERATE(1, 2), 100), 0.03);
  const MapSolution refined = drive.refined();
  CHECK(drive.rms_metres(refined) < drive.rms_metres(drive.solution) / 4);
  CHECK(refined.steps[0].T_world_sensor.matrix() == drive.truth[0].matrix());
  CHECK(refined.trajectory.times == drive.solution.trajectory.times);
  CHECK(metres_between(refined.steps[5].T_previous_sensor, drive.truth[4].inverse() * drive.truth[5]) < 0.01);
  CHECK(refined.graph.poses.back().matrix() == refined.trajectory.poses[refined.graph_scans.back()].matrix());
  CHECK(furthest_move(refined, drive.refined(2)) == 0);
}

TEST_CASE("refinement lets no pose slide in a corridor or on a field") {
  ShakenDrive drive(GENERATE(true, false) ? corridor() : flat_ground(), 0);
  for (RelativeConstraint<3>& edge : drive.solution.graph.edges) edge.information.setIdentity();
  CHECK(furthest_move(drive.solution, drive.refined()) < 0.01);
}

TEST_CASE("refinement does not go back to the edges that GNSS overruled") {
  ShakenDrive drive(corridor(), 0);
  for (RelativeConstraint<3>& edge : drive.solution.graph.edges)
    edge.T_from_to = edge.T_from_to * Pose3::from_translation({0.3, 0, 0});
  drive.solution.georeference.emplace();
  const MapSolution refined = drive.refined();
  CHECK(furthest_move(drive.solution, refined) < 0.01);
  CHECK(refined.georeference.has_value());
}

TEST_CASE("a lost or late scan plays no part in refinement, and follows its neighbours") {
  ShakenDrive drive(street(1, 100), 0.03, 1, 8);
  drive.solution.steps[2].status = TrackStatus::lost;
  drive.solution.steps[5].status = TrackStatus::coasting;
  drive.solution.steps[5].match = MatchStatus::not_converged;
  const MapSolution refined = drive.refined();
  drive.clouds[2] = drive.clouds[5] = {};
  CHECK(furthest_move(refined, drive.refined()) == 0);
  CHECK(metres_between(refined.steps[2].T_world_sensor, drive.solution.steps[2].T_world_sensor) > 0);
}

TEST_CASE("refinement leaves the poses of a 2D scanner as they are") {
  ShakenDrive drive(street(1, 100), 0.03, 1, 6);
  for (PointCloud& cloud : drive.clouds) {
    for (Point3& point : cloud.points) point.z() = 0;
  }
  CHECK(furthest_move(drive.solution, drive.refined()) == 0);
}

TEST_CASE("a refiner refuses more scans than steps, and keys that are no steps") {
  PlaneRefiner refiner({});
  CHECK(refiner.solve().steps.empty());
  CHECK_THROWS_WITH(refiner.add({}), mentions("more scans"));
  MapSolution solution = solution_from_poses({known_step({})});
  solution.graph_scans = {1};
  CHECK_THROWS_WITH(PlaneRefiner(solution), mentions("one of its steps"));
}

}  // namespace wayscan::test
