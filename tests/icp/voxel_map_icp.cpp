#include "wayscan/icp/voxel_map_icp.hpp"
#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/icp/detail/kernels.hpp"

namespace wayscan::test {

TEST_CASE("the vectorized normal equations match finite differences") {
  const RobustKernel kernel =
      GENERATE(RobustKernel::none, RobustKernel::huber, RobustKernel::cauchy, RobustKernel::geman_mcclure);
  const Pose3 pose = Pose3::from_euler(0.1, 0.2, 0.3, {1, 2, 3});
  Random random(1);
  detail::PlaneBlock block{.size = 203};
  Matrix<10> expected = Matrix<10>::Zero();
  for (std::size_t i = 0; i < block.size; ++i) {
    const Vector3 point = random_vector(random, 10);
    const Vector3 normal = random_vector(random, 1).normalized();
    for (int axis = 0; axis < 3; ++axis) {
      block.point[axis][i] = static_cast<float>(point[axis]);
      block.normal[axis][i] = static_cast<float>(normal[axis]);
    }
    block.distance[i] = static_cast<float>(normal.dot(pose * point) + random.normal(0.3));
    block.time[i] = static_cast<float>(random.uniform(-0.05, 0.05));
    block.weight[i] = static_cast<float>(random.uniform());
    const auto residual = [&](const Vector6& step) {
      return normal.dot(pose * Pose3::exp(step) * point) - block.distance[i];
    };
    Vector<10> row;
    row[0] = residual(Vector6::Zero());
    for (int k = 0; k < 6; ++k) row[1 + k] = (residual(1e-7 * Vector6::Unit(k)) - row[0]) / 1e-7;
    row.tail<3>() = block.time[i] * row.segment<3>(4);
    expected += block.weight[i] * robust_weight(kernel, std::pow(row[0] / 0.2, 2)) * row * row.transpose();
  }
  on_every_instruction_set([&] {
    const detail::FloatPose single{pose.rotation().cast<float>(), pose.translation().cast<float>()};
    const Matrix<10> rows = detail::sum_planes(block, single, kernel, 0.2F, true).rows;
    const Vector<10> scale = expected.diagonal().cwiseSqrt().cwiseInverse();
    CHECK((scale.asDiagonal() * (rows - expected) * scale.asDiagonal()).norm() < 1e-4);
  });
}

TEST_CASE("the map matcher solves the pose and the turn within the sweep") {
  const Path path = [](double time) { return car_at(10 * time, 0, 0.5 * std::max(time + 0.05, 0.0)); };
  const PointCloud source = voxel_downsample(scan_at(street(), path, 0, small_lidar(0.1)).cloud, 1);
  on_every_instruction_set([&] {
    VoxelMap map;
    for (const double x : {-3.0, -2.0, -1.0}) map.insert(cloud_at(street(), car_at(x)), car_at(x));
    const MapMatch match = VoxelMapIcp().align(
        map, source, {.initial = car_at(0.2, 0.1, 0.015), .previous = PreviousPose{path(-0.1), 0.1, 1}});
    CHECK(match.converged());
    CHECK(metres_between(match.T_target_source, path(0)) < 0.02);
    CHECK(degrees_between(match.T_target_source, path(0)) < 0.05);
    CHECK(match.velocity[5] == Approx(0.5).margin(0.03));
  });
}

TEST_CASE("a stopping rule ends a match on a voxel map, which then has not converged") {
  VoxelMap map;
  map.insert(cloud_at(street(), car_at(0)), car_at(0));
  const MapMatch match = VoxelMapIcp().align(
      map, cloud_at(street(), car_at(1)),
      {.initial = car_at(1.3, 0.2), .stop = [](const IcpIteration& step) { return step.number == 1; }});
  CHECK(match.iterations == 1);
  CHECK_FALSE(match.converged());
}

}  // namespace wayscan::test
