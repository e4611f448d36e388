#include "support/catch.hpp"
#include "wayscan/filter/kalman_filter.hpp"
#include "wayscan/filter/particle_filter.hpp"

namespace wayscan::test {
namespace {

PoseEstimate noisy(detail::Random& random, const Pose2& truth, const Vector3& sigmas) {
  const Vector3 unit{random.normal(), random.normal(), random.normal()};
  return {truth * Pose2::exp(sigmas.cwiseProduct(unit)), sigmas.cwiseAbs2().asDiagonal()};
}

bool measure(KalmanFilter& filter, const PoseEstimate& measured) { return filter.update(measured); }
bool measure(ParticleFilter& filter, const PoseEstimate& measured) {
  return filter.update([&](const Pose2&) { return Proposal{measured}; });
}

}  // namespace

TEST_CASE("two estimates fuse by their information") {
  const PoseEstimate fused =
      PoseEstimate{{0, 0, 0}, Matrix3::Identity()}.fused({{4, 0, 0}, 3 * Matrix3::Identity()});
  CHECK((fused.pose.translation() - Vector2(1, 0)).norm() < 1e-12);
  CHECK(fused.covariance.isApprox(0.75 * Matrix3::Identity()));
}

TEMPLATE_TEST_CASE("a filter's covariance covers its errors, and it ignores outliers", "", KalmanFilter,
                   ParticleFilter) {
  detail::Random random(1);
  Pose2 truth(100, -50, 3);
  TestType filter(noisy(random, truth, {0.1, 0.1, 0.01}));
  double inside = 0;
  double squares = 0;
  for (int i = 0; i < 600; ++i) {
    const Pose2 motion(1, 0, 0.05 * std::sin(i / 20.0));
    truth = truth * motion;
    filter.predict(noisy(random, motion, {0.03, 0.02, 0.005}));
    if (i % 10 == 5) {
      CHECK_FALSE(measure(filter, noisy(random, truth * Pose2(0, 3, 0), {0.1, 0.1, 0.01})));
    } else {
      measure(filter, noisy(random, truth, {0.1, 0.1, 0.01}));
    }
    inside += static_cast<double>(filter.estimate().surprise({truth}) < 7.815);  // chi-square, 95 %
    squares += (filter.estimate().pose.translation() - truth.translation()).squaredNorm();
  }
  CHECK(inside / 600 == Approx(0.945).margin(0.045));
  CHECK(std::sqrt(squares / 600) < 0.09);  // a measurement alone has 0.14
}

TEST_CASE("the particle filter holds two places until one fits better") {
  ParticleFilter filter({{}, Vector3(4, 0.01, 1e-4).asDiagonal()}, {.max_matches = 8});
  double advantage = 0;
  const auto nearer_place = [&](const Pose2& start) {
    const bool right = start.translation().x() > 0;
    return Proposal{{{right ? 2.0 : -2.0, 0, 0}, 1e-3 * Matrix3::Identity()}, right ? 0 : advantage};
  };
  REQUIRE(filter.update(nearer_place));
  CHECK(filter.estimate().covariance(0, 0) > 4);
  advantage = 20;
  filter.predict({{}, 1e-3 * Matrix3::Identity()});
  REQUIRE(filter.update(nearer_place));
  CHECK(filter.estimate().pose.translation().x() == Approx(-2).margin(0.02));
  CHECK(filter.estimate().covariance(0, 0) < 2e-3);
}

}  // namespace wayscan::test
