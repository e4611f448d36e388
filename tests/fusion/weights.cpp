#include "support/catch.hpp"
#include "support/odometries.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

using namespace wayscan;
using namespace wayscan::test;

TEST_CASE("the paper's rule takes the weight that closes the loop, and 49/50 without one") {
  const double turn = GENERATE(1e-4, 0.02);  // either side of where the sines are approximated
  const Trajectory truth = winding_path(300);
  const FusionInput a{with_bias(truth, 0, 3 * turn)};
  const FusionInput b{with_bias(truth, 0, -7 * turn)};
  FusionOptions options{.rule = FusionRule::paper, .synchronize = {.frames = SensorFrames::same}};
  CHECK(fuse(a, b, options).weight.rotation == 0.98);
  options.evidence.loops = {{10, 290, truth.poses[10].inverse() * truth.poses[290]}};
  const Fusion fusion = fuse(a, b, options);
  CHECK(fusion.weight.translation == Approx(0.3));
  CHECK(absolute_error(fusion.trajectory, truth).max < 1e-6);
  options.evidence.loops[0].to_scan = 300;
  CHECK_THROWS_WITH(fuse(a, b, options), mentions("names pose 300"));
}

TEST_CASE("loops and fixes choose the weights of rotation and translation apart") {
  const Trajectory truth = winding_path(2000);
  const FusionInput a{with_bias(truth, 0.04, 2e-4)};
  const FusionInput b{with_bias(truth, -0.01, -8e-4)};
  const int kind = GENERATE(0, 1, 2, 3);
  FusionEvidence evidence{.fixes_in_world_frame = kind == 1, .antenna = {-1, 0, 1}};
  if (kind == 0) evidence.loops = {{0, 1500, truth.poses[0].inverse() * truth.poses[1500]}};
  const Pose3 T_enu_world = kind == 1 ? Pose3() : Pose3::from_euler(0, 0, 2, {5e5, 5e6, 100});
  Random random(kind);
  for (double time = 0.03; time < 220 && kind > 0; time += 10)
    evidence.fixes.push_back(
        {time, T_enu_world * winding_pose(time) * evidence.antenna + random_vector(random, 2)});
  if (kind == 3) {
    evidence.fixes[7].position.x() += 30;
    for (PositionFix& fix : evidence.fixes) fix.position.z() = not_measured;
  }
  const Fusion fusion = fuse(a, b, {.evidence = evidence});
  CHECK(fusion.weight.rotation == Approx(0.2).margin(0.021));
  CHECK(fusion.weight.translation == Approx(0.8).margin(0.041));
  CHECK(fusion.used_fixes == (kind == 0 ? 0 : 20));
  CHECK(fuse(a, b).weight.rotation == 0.5);
  CHECK_THROWS_WITH(fuse(a, b, {.evidence = {.fixes = {{1e3}, {2e3}}}}), mentions("too few fixes"));
}

TEST_CASE("a source that fails for 200 m is dropped there, and the drift stays that of the healthy one") {
  const Trajectory truth = winding_path(3000);
  const auto fails = [](std::size_t i) { return i > 1000 && i <= 1200; };
  const bool by_status = GENERATE(false, true);
  const bool first = GENERATE(false, true);
  double healthy_drift = 0;
  double fused_drift = 0;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const FusionInput healthy = noisy_odometry(truth, seed, 0.01);
    FusionInput failing = noisy_odometry(truth, seed + 9, 0.01, fails);
    if (by_status) {
      failing.covariances.clear();
      for (std::size_t i = 0; i < truth.size(); ++i)
        failing.statuses.push_back(fails(i) ? TrackStatus::lost : TrackStatus::tracking);
    }
    const Fusion fusion = first ? fuse(failing, healthy) : fuse(healthy, failing);
    REQUIRE(fusion.dropped.size() == 1);
    CHECK(fusion.dropped[0].input == (first ? 0 : 1));
    CHECK(fusion.dropped[0].first == 1000);
    CHECK(fusion.dropped[0].last == (by_status ? 1201 : 1200));
    healthy_drift += kitti_drift(healthy.trajectory, truth)->translation;
    fused_drift += kitti_drift(fusion.trajectory, truth)->translation;
  }
  CHECK(fused_drift < 1.1 * healthy_drift);
}

TEST_CASE("steps are weighted by their inverse variances, at any rate") {
  const FusionInput a = noisy_odometry(winding_path(101), 1, 0.001);
  const FusionInput b = noisy_odometry(winding_path(401, 0.025), 2, 0.001);
  for (const FusionWeight& weight : fuse(a, b).step_weights) CHECK(weight.rotation == Approx(0.2));
  CHECK_THROWS_WITH(fuse({a.trajectory, {TrackStatus::lost}}, b), mentions("as many as the poses"));
}
