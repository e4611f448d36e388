#include "wayscan/metrics/trajectory_error.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/metrics/associate.hpp"

namespace wayscan::test {
namespace {

Trajectory repeated(const Vector6& step, int poses, double start = 0, double period = 0.1) {
  Trajectory path;
  for (int i = 0; i < poses; ++i) path.push_back(start + i * period, Pose3::exp(i * step));
  return path;
}

}  // namespace

TEST_CASE("the metrics of a line that is 2 % too long") {
  const Trajectory truth = repeated(Vector6::Unit(0), 201);
  const Trajectory estimate = repeated(1.02 * Vector6::Unit(0), 201);
  const Drift drift = kitti_drift(estimate, truth).value_or(Drift{});
  CHECK(drift.segments == 10);
  CHECK(drift.translation == Approx(0.02 * 101 / 100));  // a segment ends at the first pose beyond its length
  CHECK(drift.rotation == 0);
  CHECK(absolute_error(estimate, truth).max == Approx(4));
  CHECK(absolute_error(estimate, truth).rmse == Approx(0.02 * std::sqrt(200 * 401 / 6.0)));
  CHECK(absolute_error(estimate, truth, best_alignment(estimate, truth)).max == Approx(2));
  CHECK(relative_error(estimate, truth, 5).translation.mean == Approx(0.1));
  CHECK_FALSE(kitti_drift(estimate, truth, {.lengths = {500}}));
  CHECK_THROWS_WITH(absolute_error(repeated(Vector6::Unit(0), 3), truth),
                    mentions("has 3 and the truth 201"));
}

TEST_CASE("alignment undoes any change of world frame") {
  Random random(GENERATE(1, 2, 3));
  const Trajectory truth = repeated({1, 0, 0, 0, 0, 0.02}, 100);  // planar, where a reflection fits as well
  const Pose3 T_truth_estimate =
      Pose3::exp((Vector6() << random_vector(random, 1e6), random_vector(random, 1.7)).finished());
  Trajectory estimate = truth;
  for (Pose3& pose : estimate.poses) pose = T_truth_estimate.inverse() * pose;
  CHECK(degrees_between(best_alignment(estimate, truth), T_truth_estimate) < 1e-6);
  CHECK(relative_error(estimate, truth).translation.max < 1e-6);
}

TEST_CASE("poses pair by their stamps, or both time ranges are named") {
  const Trajectory truth = repeated(Vector6::Unit(0), 100, 0, 0.02);
  const PairedTrajectories pairs = associate(repeated(5 * Vector6::Unit(0), 30, 0.003), truth);
  CHECK(pairs.truth.size() == 20);
  CHECK(absolute_error(pairs.estimate, pairs.truth).max < 1e-12);
  CHECK_THROWS_WITH(associate(repeated(Vector6::Unit(0), 5, 100), truth),
                    mentions("from 100.0") && mentions("to 1.98"));
}

}  // namespace wayscan::test
