#include "wayscan/pipeline/register.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {

TEST_CASE("register_scans needs no guess at any yaw, up to 30 m apart") {
  const int seed = GENERATE(range(1, 9));
  Random random(seed);
  const Pose3 target = car_at(0, 0, random.uniform(-pi, pi));
  const Pose3 source = car_at(3.75 * seed, 2, random.uniform(-pi, pi)) * Pose3::from_euler(0.05, -0.04, 0);
  const Alignment3 match =
      register_scans(cloud_at(street(seed), target, 1), cloud_at(street(seed), source, 2));
  CAPTURE(seed);
  CHECK(match.converged());
  CHECK(metres_between(match.T_target_source, target.inverse() * source) < 0.1);
  CHECK(degrees_between(match.T_target_source, target.inverse() * source) < 0.3);
}

TEST_CASE("register_scans fails for different places") {
  const int seed = GENERATE(range(1, 9));
  CAPTURE(seed);
  CHECK_FALSE(
      register_scans(cloud_at(street(seed), car_at(0)), cloud_at(street(seed + 20), car_at(0))).converged());
}

TEST_CASE("register_scans fails for empty clouds and for a single plane") {
  const PointCloud good = cloud_at(street(), car_at(0));
  CHECK(register_scans({}, good).status == MatchStatus::too_few_points);
  CHECK(register_scans(good, random_cloud(1, 3, 10)).status == MatchStatus::too_few_points);
  CHECK_FALSE(register_scans(cloud_at(flat_ground(), car_at(0), 1), cloud_at(flat_ground(), car_at(1), 2))
                  .converged());
}

TEST_CASE("register_scans works in a room, and at UTM coordinates") {
  const Pose3 T_utm_room = Pose3::from_translation({500000, 5500000, 0});
  const Pose3 target = Pose3::from_euler(0, 0, 0.3, {-1, 0.5, 1.2});
  const Pose3 source = Pose3::from_euler(0, 0, 2.5, {0.7, -0.4, 1.2});
  const Alignment3 match =
      register_scans(transformed(cloud_at(room(), target, 1), T_utm_room), cloud_at(room(), source, 2));
  CHECK(match.converged());
  CHECK(metres_between(match.T_target_source, T_utm_room * target.inverse() * source) < 0.03);
}

}  // namespace wayscan::test
