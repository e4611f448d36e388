#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/small_objects.hpp"
#include "wayscan/grid/range_image.hpp"

namespace wayscan::test {

TEST_CASE("the ground plane levels a tilted scan among walls") {
  const Pose3 T_world_sensor = Pose3::from_euler(0.1, -0.15, 2, {0, 0, 1.9});
  const auto ground = fit_ground_plane(cloud_at(street(), T_world_sensor));
  REQUIRE(ground);
  const Pose3 T_ground_world = ground.value_or(GroundPlane{}).rectification() * T_world_sensor.inverse();
  CHECK(std::abs((T_ground_world * Vector3(20, 0, 0)).z()) < 0.02);
  CHECK(std::abs((T_ground_world * Vector3(0, -20, 0)).z()) < 0.02);
  CHECK_FALSE(fit_ground_plane(random_cloud(1, 2000, 15)));
  CHECK_FALSE(fit_ground_plane({}));
}

TEST_CASE("DBSCAN meets its definition") {
  const PointCloud cloud = random_cloud(GENERATE(1, 2, 3), 400, 3);
  const Clusters clusters = dbscan(cloud.points, {.radius = 0.7, .min_points = 4});
  const auto close = [&](std::size_t i, std::size_t j) {
    return (cloud.points[i] - cloud.points[j]).norm() <= 0.7F;
  };
  std::vector<int> neighbours(400, 0);
  for (std::size_t n = 0; n < neighbours.size() * 400; ++n)
    neighbours[n / 400] += static_cast<int>(close(n / 400, n % 400));

  // Flood from each core point that no flood has reached.
  std::vector<bool> reached(400, false);
  int floods = 0;
  for (std::size_t seed = 0; seed < 400; ++seed) {
    if (neighbours[seed] < 4 || reached[seed]) continue;
    ++floods;
    for (std::vector<std::size_t> open{seed}; !open.empty();) {
      const std::size_t i = open.back();
      open.pop_back();
      CHECK(clusters.labels[i] == clusters.labels[seed]);
      for (std::size_t j = 0; j < 400; ++j) {
        if (reached[j] || !close(i, j)) continue;
        reached[j] = true;
        if (neighbours[j] >= 4) open.push_back(j);
      }
    }
  }
  CHECK(clusters.count == floods);
  for (std::size_t i = 0; i < 400; ++i) CHECK(reached[i] == (clusters.labels[i] != Clusters::noise));
}

TEST_CASE("small-object removal takes a car, and leaves walls and ground") {
  Scene scene = corridor();
  scene.solids.push_back(box({5, 1, 0.4}, {9, 3, 1.5}));
  const PointCloud cloud = voxel_downsample(cloud_at(scene, car_at(0)), 0.2, {0, 15});
  const auto on_car = [](const Point3& point) { return std::abs(point.y()) < 4 && point.z() > -1.4; };
  const auto cars = std::ranges::count_if(cloud.points, on_car);
  const PointCloud rest = remove_small_objects(cloud, {.sensor_height = 1.75}, {.clustering = {.radius = 1}});
  CHECK(cars > 50);
  CHECK(std::ranges::count_if(rest.points, on_car) == 0);
  CHECK(std::ssize(cloud.points) - std::ssize(rest.points) == cars);
}

TEST_CASE("a range image tells free space from surfaces and shadows") {
  RangeImage image(radians(0.5));
  image.assign(cloud_at(corridor(), car_at(0)).points);
  CHECK(image.sight({1, 4, 0}, 0.3F) == Sight::free);
  CHECK(image.sight({1, -6, 0}, 0.3F) == Sight::seen);
  CHECK(image.sight({1, 9, 0}, 0.3F) == Sight::unseen);
  CHECK(image.sight({0, 0, 5}, 0.3F) == Sight::unseen);
  CHECK(image.sight({-30, 0, -1.75}, 0.3F) == Sight::seen);  // ground between two beams
  CHECK(image.sight({std::nanf(""), 0, 0}, 0.3F) == Sight::unseen);
}

}  // namespace wayscan::test
