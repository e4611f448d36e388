#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/cloud/detail/length_unit.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/detail/sweep_time.hpp"
#include "wayscan/core/frame_tree.hpp"

namespace wayscan::test {

TEST_CASE("a frame tree gives the pose between any two of its frames") {
  Random random(GENERATE(1, 2, 3));
  std::vector<Pose3> in_root{Pose3()};
  FrameTree tree;
  for (std::size_t i = 1; i < 12; ++i) {
    const Vector3 angles = random_vector(random, 3);
    in_root.push_back(Pose3::from_euler(angles[0], angles[1], angles[2], random_vector(random, 2)));
    const std::size_t parent = random.index(i);
    tree.add("/" + std::to_string(parent), std::to_string(i), in_root[parent].inverse() * in_root[i]);
  }
  for (std::size_t a = 0; a < in_root.size(); ++a) {
    const std::size_t b = random.index(in_root.size());
    const Pose3 found = tree.find(std::to_string(a), std::to_string(b)).value_or(car_at(99));
    CHECK(found.matrix().isApprox((in_root[a].inverse() * in_root[b]).matrix(), 1e-9));
  }
  CHECK(tree.frames().size() == in_root.size());
  CHECK_FALSE(tree.find("3", "elsewhere"));
  CHECK_THROWS_AS(tree.add("3", "/3", {}), InvalidArgument);
}

TEST_CASE("the newest link of a frame tree holds, also against a loop") {
  FrameTree tree;
  tree.add("lidar", "imu", Pose3::from_translation({1, 0, 0}));
  tree.add("imu", "base", Pose3::from_translation({1, 0, 0}));
  tree.add("base", "lidar", Pose3::from_translation({5, 0, 0}));
  CHECK(tree.find("base", "imu").value_or(Pose3()).translation().x() == 6);
  tree.add("base", "imu", Pose3::from_translation({7, 0, 0}));
  CHECK(tree.find("lidar", "imu").value_or(Pose3()).translation().x() == 2);
}

TEST_CASE("the time between scans outlasts stamps that stand still or jump") {
  const std::vector<double> stamps = GENERATE(values<std::vector<double>>({{0, 0.1, 0.1, 0.1, 0.4, 0.5},
                                                                           {0.3, 0.3, 0.3, 0.3, 0.4, 0.5},
                                                                           {50, 50.1, 50.2, 7, 7.1, 7.2},
                                                                           {0, 0.1, 0.2, 2e8, 2e8 + 0.1}}));
  detail::ScanClock clock;
  for (const double stamp : stamps) CHECK(clock.advance(stamp).elapsed == Approx(0.1).margin(1e-6));
}

TEST_CASE("a pose holds at the middle of its points' times") {
  PointCloud cloud{.points = {{1, 0, 0}, {2, 0, 0}, {3, 0, 0}}, .times = {0, std::nanf(""), 0.1F}};
  CHECK(detail::pose_delay(cloud) == Approx(0.05));
  cloud.time_origin = -0.1;
  CHECK(detail::pose_delay(cloud) == Approx(-0.05));
  cloud.times = {64, 64, 64.125};  // another clock, so the sweep starts at the origin
  CHECK(detail::pose_delay(cloud) == Approx(-0.1 + 0.0625));
  CHECK(detail::pose_delay(PointCloud()) == 0);
}

TEST_CASE("a scan's unit of length is found or left open, and never mistaken") {
  const std::uint64_t seed = GENERATE(1, 2, 3);
  const auto unit_of = [](PointCloud cloud, double unit) {
    for (Point3& point : cloud.points) point /= static_cast<float>(unit);
    return detail::guess_length_unit(cloud).metres;
  };
  const PointCloud outdoors = cloud_at(street(seed), car_at(0), seed);
  const PointCloud indoors = cloud_at(room(), Pose3::from_translation({0, 0, 0.8}), seed);
  for (const double unit : {1.0, 0.01, 0.001}) {
    CHECK(unit_of(outdoors, unit) == unit);
    CHECK(unit_of(indoors, unit).value_or(unit) == unit);
  }
  CHECK(unit_of(indoors, 1) == 1.0);
}

}  // namespace wayscan::test
