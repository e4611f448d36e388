#include "wayscan/cloud/downsample.hpp"

#include <set>

#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"
#include "wayscan/cloud/cloud_accumulator.hpp"
#include "wayscan/cloud/deskew.hpp"

namespace wayscan::test {

TEST_CASE("downsampling keeps the first point of each cell in range") {
  PointCloud cloud = random_cloud(1, GENERATE(0, 1, 17, 5003), 4);
  for (std::size_t i = 3; i < cloud.size(); i += 7) cloud.points[i] = cloud.points[i - 1];
  for (std::size_t i = 5; i < cloud.size(); i += 11)
    cloud.points[i].y() = i % 2 == 0 ? std::nanf("") : HUGE_VALF;
  std::set<std::array<float, 3>> cells;
  std::vector<Index> expected;
  for (Index i = 0; i < cloud.size(); ++i) {
    const Point3 cell = (2 * cloud.points[i]).array().floor();
    const float range = cloud.points[i].norm();
    if (range >= 1 && range <= 5 && cells.insert({cell.x(), cell.y(), cell.z()}).second)
      expected.push_back(i);
  }
  VoxelDownsampler sampler;
  on_every_instruction_set([&] {
    CHECK(std::ranges::equal(sampler.pick(cloud.points, 0.5, {1, 5}), expected));
  });
}

TEST_CASE("a stray point at 1e9 takes no other point's cell") {
  const PointCloud cloud{.points = {{1e9F, 0, 0}, {-1e9F, 0, 0}, {0.001F, 0, 0}},
                         .origin = {500000, 5500000, 0}};
  on_every_instruction_set([&] { CHECK(voxel_downsample(cloud, 0.01).size() == 3); });
  CHECK_THROWS_WITH(voxel_downsample(cloud, 0), mentions("cell size"));
}

TEST_CASE("dropping invalid points keeps the fields aligned") {
  const PointCloud cloud{{{0, 0, 0}, {1, 2, 3}, {std::nanf(""), 0, 0}, {HUGE_VALF, 0, 0}, {4, 5, 6}},
                         {0, 1, 2, 3, 4},
                         {5, 6, 7, 8, 9}};
  const PointCloud valid = remove_invalid_points(cloud);
  CHECK(valid.intensities == std::vector<float>{1, 4});
  CHECK(valid.times == std::vector<float>{6, 9});
  CHECK(valid.points[1] == Point3(4, 5, 6));
}

TEST_CASE("deskewing moves each point by the exponential of the velocity") {
  PointCloud raw = random_cloud(2, 1001, 50);
  for (std::size_t i = 0; i < raw.size(); ++i) raw.times.push_back(static_cast<float>(i) * 1e-4F - 0.05F);
  const Vector6 velocity{25, -2, 1, 3, -2, GENERATE(0.0, 0.5, 30.0)};
  on_every_instruction_set([&] {
    PointCloud cloud = raw;
    deskew(cloud, velocity);
    double worst = 0;
    for (std::size_t i = 0; i < raw.size(); ++i) {
      worst =
          std::max(worst, (cloud.position(i) - Pose3::exp(velocity * raw.times[i]) * raw.position(i)).norm());
    }
    CHECK(worst < 1e-4);
  });
}

TEST_CASE("an elevation offset turns each point upward and nothing else") {
  PointCloud raw = random_cloud(3, 203, 50);
  raw.points[0] = {0, 0, 5};
  on_every_instruction_set([&] {
    PointCloud cloud = raw;
    offset_elevation(cloud, 0.01);
    CHECK(cloud.points[0].isApprox(raw.points[0], 1e-4F));
    double worst = 0;
    for (std::size_t i = 1; i < raw.size(); ++i) {
      const Eigen::AngleAxisd turn(0.01, raw.position(i).cross(Vector3::UnitZ()).normalized());
      worst = std::max(worst, (cloud.position(i) - turn * raw.position(i)).norm());
    }
    CHECK(worst < 1e-4);
  });
}

TEST_CASE("times from azimuth follow the spin") {
  PointCloud cloud{.points = {{0, 1, 0}, {1, 0, 0}, {0, -1, 0}}};
  set_times_from_azimuth(cloud);
  CHECK(Point3(cloud.times.data()).isApprox(Point3(-0.025F, 0, 0.025F), 1e-5F));
  set_times_from_azimuth(cloud, {.period = 0.08, .start_azimuth = pi / 4, .clockwise = false});
  CHECK(Point3(cloud.times.data()).isApprox(Point3(-0.03F, 0.03F, 0.01F), 1e-5F));
}

TEST_CASE("times from azimuth agree with the arctangent") {
  PointCloud cloud = random_cloud(6, 1003, 50);
  on_every_instruction_set([&] {
    set_times_from_azimuth(cloud, {.period = 1, .start_azimuth = 1, .clockwise = false});
    double worst = 0;
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      const double turns = (std::atan2(cloud.points[i].y(), cloud.points[i].x()) - 1) / (2 * pi);
      worst = std::max(worst, std::abs(std::remainder(cloud.times[i] + 0.5 - turns, 1)));
    }
    CHECK(worst < 2e-6);
  });
}

TEST_CASE("an accumulator keeps one point per cell over many clouds") {
  CloudAccumulator sum(1);
  const PointCloud cloud{{{0.5F, 0.5F, 0.5F}, {1.5F, 0.5F, 0.5F}, {std::nanf(""), 0, 0}}, {7, 8, 9}};
  sum.add(cloud, Pose3::from_translation({500000, 0, 0}));
  sum.add(cloud, Pose3::from_translation({500001, 0, 0}));
  CHECK(sum.cloud().intensities == std::vector<float>{7, 8, 8});
  CHECK(sum.cloud().position(2) == Vector3(500002.5, 0.5, 0.5));
}

}  // namespace wayscan::test
