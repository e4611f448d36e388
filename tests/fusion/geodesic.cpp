#include "support/catch.hpp"
#include "support/odometries.hpp"

using namespace wayscan;
using namespace wayscan::test;

namespace {

Pose3 random_rigid_motion(Random& random, double turn = 1) {
  return Pose3::exp((Vector6() << random_vector(random, 5), random_vector(random, turn)).finished());
}

double pose_gap(const Pose3& a, const Pose3& b) { return (a.matrix() - b.matrix()).norm(); }

}  // namespace

TEST_CASE("the split geodesic is slerp and a straight line, and the screw geodesic an arc") {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const Pose3 a = random_rigid_motion(random, 3);
    const Pose3 b = random_rigid_motion(random, 3);
    const FusionWeight weight(random.uniform(), random.uniform());
    const Pose3 expected(a.quaternion().slerp(weight.rotation, b.quaternion()),
                         a.translation() + weight.translation * (b.translation() - a.translation()));
    CHECK(pose_gap(geodesic_between(a, b, weight), expected) < 1e-9);
    CHECK(pose_gap(weighted_mean<Pose3>({a, b}, {{1 - weight.rotation, 1 - weight.translation}, weight}),
                   expected) < 1e-9);
  }
  const Pose2 halfway = geodesic_between(Pose2(), Pose2(1, 1, pi / 2), 0.5, Geodesic::screw);
  CHECK((halfway.translation() - Vector2(std::sqrt(0.5), 1 - std::sqrt(0.5))).norm() < 1e-12);
  CHECK(geodesic_between(Pose2(0, 0, 3), Pose2(0, 0, -3), 0.5).angle() == Approx(pi));
}

TEST_CASE("fusing gives the inputs at weights 0 and 1, and the plain chain of geodesics between") {
  Random random(4);
  const Geodesic geodesic = GENERATE(Geodesic::split, Geodesic::screw);
  Trajectory a{{Pose3()}};
  Trajectory b = a;
  for (int i = 0; i < 60; ++i) {
    a.poses.push_back(random_rigid_motion(random));
    b.poses.push_back(random_rigid_motion(random));
  }
  const auto fused = [&](FusionWeight weight) {
    return fuse({a}, {b},
                {.weight = weight, .geodesic = geodesic, .synchronize = {.frames = SensorFrames::same}})
        .trajectory.poses;
  };
  CHECK(pose_gap(fused(0).back(), a.poses.back()) < 1e-9);
  CHECK(pose_gap(fused(1).back(), b.poses.back()) < 1e-9);
  CHECK(pose_gap(fused({0.3, 0.8}).back(), fuse_curves(a.poses, b.poses, {0.3, 0.8}, geodesic).back()) <
        1e-9);
  CHECK_THROWS_WITH(fused(1.5), mentions("from 0 to 1"));
}

TEST_CASE("curves in the plane fuse as they do in space") {
  const Geodesic geodesic = GENERATE(Geodesic::split, Geodesic::screw);
  const Trajectory a = winding_path(100);
  const Trajectory b = with_bias(a, 0.1, 0.02);
  const auto flat = [](const Trajectory& path) {
    std::vector<Pose2> poses(path.size());
    std::ranges::transform(path.poses, poses.begin(), to_2d);
    return poses;
  };
  CHECK(pose_gap(to_3d(fuse_curves(flat(a), flat(b), 0.3, geodesic).back()),
                 fuse_curves(a.poses, b.poses, 0.3, geodesic).back()) < 1e-9);
}

TEST_CASE("the mean of three odometries cancels biases that sum to nothing") {
  const Trajectory truth = winding_path(200);
  const std::vector<FusionInput> inputs{
      {with_bias(truth, 0.02, 0)}, {with_bias(truth, 0, 1e-3)}, {with_bias(truth, -0.01, -1.5e-3)}};
  CHECK(pose_gap(fuse_many(inputs, {.weights = {1, 3, 2}}).poses.back(), truth.poses.back()) < 0.01);
  CHECK(pose_gap(fuse_many(inputs, {.weights = {0, 1, 0}}).poses.back(), inputs[1].trajectory.poses.back()) <
        1e-8);
  CHECK_THROWS_WITH(fuse_many(inputs, {.weights = {1, 1}}), mentions("one weight for each"));
  CHECK_THROWS_WITH(fuse_many(inputs, {.weights = {0, 0, 0}}), mentions("sum of the weights"));
}
