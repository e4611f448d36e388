#include "wayscan/icp/align.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/icp/detail/normal_equations.hpp"

namespace wayscan::test {

TEST_CASE("the point Jacobians match finite differences") {
  const Vector3 point(1, -2, 3);
  for (int i = 0; i < 6; ++i) {
    const Vector3 moved = Pose3::exp(1e-7 * Vector6::Unit(i)) * point;
    CHECK(((moved - point) / 1e-7 - detail::point_jacobian<3>(point).col(i)).norm() < 1e-6);
  }
  for (int i = 0; i < 3; ++i) {
    const Vector2 moved = Pose2::exp(1e-7 * Vector3::Unit(i)) * Vector2(1, -2);
    CHECK(((moved - Vector2(1, -2)) / 1e-7 - detail::point_jacobian<2>({1, -2}).col(i)).norm() < 1e-6);
  }
}

TEST_CASE("every residual recovers a known motion, near the origin or at UTM coordinates") {
  const Residual residual =
      GENERATE(Residual::point_to_point, Residual::point_to_plane, Residual::plane_to_plane,
               Residual::point_to_line, Residual::symmetric_point_to_plane);
  const Pose3 T_far = Pose3::from_translation(GENERATE(Vector3(0, 0, 0), Vector3(500000, 5500000, 0)));
  const Pose3 motion = Pose3::from_euler(0.005, -0.005, 0.01, {0.1, -0.1, 0.05});
  PointCloud source = voxel_downsample({.points = cloud_at(street(), car_at(0)).points}, 0.5);
  const PointCloud target = transformed(source, T_far * motion);
  source.points.emplace_back(1e9F, 0, 0);
  const Alignment3 match = align(target, source, {.initial = T_far, .residual = residual, .cell_size = 0});
  CHECK(match.converged());
  CHECK(metres_between(match.T_target_source, T_far * motion) < 1e-3);
  CHECK(degrees_between(match.T_target_source, motion) < 0.005);
  CHECK(match.fit.overlap > 0.99);
}

TEST_CASE("a robust kernel ignores a wall that has moved") {
  Scene changed = street();
  Scene scene = street();
  scene.solids.push_back(box({9, -7, 0}, {10, 3, 4}));
  changed.solids.push_back(box({9.7, -7, 0}, {10.7, 3, 4}));
  const auto error = [&](RobustKernel kernel) {
    const Alignment3 match =
        align(cloud_at(scene, car_at(0), 1), cloud_at(changed, car_at(0), 2), {.solver = {.kernel = kernel}});
    return match.T_target_source.translation().norm();
  };
  CHECK(error(RobustKernel::none) > 0.1);
  CHECK(error(RobustKernel::huber) < error(RobustKernel::none));
  CHECK(error(RobustKernel::cauchy) < 0.03);
  CHECK(error(RobustKernel::geman_mcclure) < 0.02);
}

TEST_CASE("2D ICP aligns a corner, and reports the free direction of two parallel lines") {
  const Pose2 motion(0.2, -0.1, 0.02);
  std::vector<Point2> target;
  std::vector<Point2> source;
  const auto add_line = [&](const Vector2& from, const Vector2& to) {
    for (int i = 0; i < 100; ++i) {
      target.emplace_back((from + (to - from) * i / 100).cast<float>());
      source.emplace_back((motion.inverse() * Vector2(from + (to - from) * (i + 0.4) / 100)).cast<float>());
    }
  };
  add_line({-5, 3}, {5, 3});
  add_line({-5, -3}, {5, -3});
  const Alignment2 free = align(target, source, {.residual = Residual::point_to_line});
  REQUIRE(free.weak_directions.cols() == 1);
  CHECK(std::abs(free.weak_directions(0, 0)) > 0.99);
  CHECK(free.T_target_source.translation().x() == Approx(0).margin(0.01));
  CHECK(free.T_target_source.yaw() == Approx(0.02).margin(1e-4));

  add_line({6, -2}, {6, 2});
  const Alignment2 fixed = align(target, source, {.residual = Residual::point_to_line});
  CHECK(fixed.converged());
  CHECK((motion.inverse() * fixed.T_target_source).log().norm() < 1e-3);
}

TEST_CASE("ICP reports what it cannot do, and keeps the guess") {
  const PointCloud good = cloud_at(street(), car_at(0));
  const AlignOptions<3> options{.initial = Pose3::from_translation({0.3, 0, 0})};
  const auto status = [&](const PointCloud& target, const PointCloud& source) {
    const Alignment3 match = align(target, source, options);
    CHECK(metres_between(match.T_target_source, options.initial) < 0.01);
    return match.status;
  };
  for (const std::size_t size : {0, 1, 3}) {
    CHECK(status(good, random_cloud(1, size, 5)) == MatchStatus::too_few_points);
    CHECK(status(random_cloud(1, size, 5), good) == MatchStatus::too_few_points);
  }
  CHECK(status(good, transformed(good, Pose3::from_translation({1000, 0, 0}))) == MatchStatus::no_overlap);
  const auto ground = [](int seed) {
    return voxel_downsample(cloud_at(flat_ground(), car_at(0), seed), 0.3, {0, 10});
  };
  CHECK(status(ground(1), ground(2)) == MatchStatus::degenerate);
}

}  // namespace wayscan::test
