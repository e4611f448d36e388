#include "support/catch.hpp"
#include "wayscan/pipeline/boundary_mapper.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/localizer.hpp"
#include "wayscan/pipeline/static_cloud.hpp"

namespace wayscan::test {

TEST_CASE("a wrong option is refused by name, before the first scan") {
  const double wrong = GENERATE(-1.0, not_measured);
  CHECK_THROWS_WITH(Odometry({.scan = {.voxel_size = wrong}}), mentions("voxel size"));
  CHECK_THROWS_WITH(StaticCloudBuilder({.cloud_resolution = wrong}), mentions("must be positive"));
  CHECK_THROWS_WITH(StaticCloudBuilder({.cloud_resolution = 0}), mentions("must be positive"));
  CHECK_THROWS_WITH(BoundaryMapper({.local_length = wrong}), mentions("local map"));
  CHECK_THROWS_WITH(BoundaryMapper({.extract = {.min_length = wrong}}), mentions("least length"));
  CHECK_THROWS_WITH(BoundaryMapper({.extract = {.reach = wrong}}), mentions("reach"));
  const RasterSource map = raster_in_memory({{{0, 0}, RasterTile(tile_cells, tile_cells)}});
  CHECK_THROWS_WITH(Localizer(map, {.flow = {.min_agreement = wrong}}), mentions("agreement"));
  CHECK_THROWS_WITH(Localizer(map, {.initial = Pose2(not_measured, 0, 0)}), mentions("initial pose"));
  CHECK_THROWS_WITH(motion_since({}, {}, wrong), mentions("noise"));
}

TEST_CASE("known poses become motions whose noise grows with the way") {
  Trajectory poses;
  for (int i = 0; i < 3; ++i) poses.push_back(i, Pose3::from_euler(0, 0, pi / 2, {0, 5.0 * i, 0}));
  const OdometryStep motion = motion_since(step_at(poses, 0), step_at(poses, 2), 0.1);
  CHECK(motion.T_previous_sensor.translation().isApprox(Vector3(10, 0, 0)));
  CHECK(motion.covariance(0, 0) == Approx(1));
  CHECK(travel_direction(poses).isApprox(Vector3::UnitX()));
}

}  // namespace wayscan::test
