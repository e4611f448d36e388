#include "wayscan/metrics/associate.hpp"

#include "support/catch.hpp"
#include "support/drives.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::test {
namespace {

/// Both are of one path, so each pose must meet itself. The estimate is a little noisy.
void check_all_paired(Trajectory estimate, const Trajectory& truth, std::size_t count = 100) {
  Random random(1);
  for (Pose3& pose : estimate.poses) pose = pose * Pose3::from_translation(random_vector(random, 0.005));
  for (const PairedTrajectories& pairs : {associate(estimate, truth), associate(truth, estimate)}) {
    CHECK(pairs.truth.size() == count);
    CHECK(absolute_error(pairs.estimate, pairs.truth).max < 0.03);
  }
}

}  // namespace

TEST_CASE("a clock that jumped pairs with itself, with one that jumped alike, and with one that did not") {
  const double jump = GENERATE(-0.2, -2.0, -2.345, -1000.0, 3e8);
  const Trajectory truth = winding_drive(0.8, GENERATE(10, 100));
  CAPTURE(jump, truth.size());
  Trajectory estimate = with_clock_jump(winding_drive(), jump);
  check_all_paired(estimate, estimate);
  check_all_paired(estimate, with_clock_jump(truth, jump));
  check_all_paired(estimate, truth);
  for (double& time : estimate.times) time -= jump;  // the clock was wrong until it was set
  check_all_paired(estimate, truth);
}

TEST_CASE("poses that share a stamp pair in their order") {
  Trajectory estimate = winding_drive();
  const int first = GENERATE(0, 40, 96);
  std::fill_n(estimate.times.begin() + first, 4, estimate.times[first + (first == 0 ? 3 : 0)]);
  check_all_paired(estimate, estimate);
  check_all_paired(estimate, winding_drive(0.8, GENERATE(10, 100)));
}

TEST_CASE("runs that were joined keep their true stamps") {
  const Trajectory truth = winding_drive(0.8, 100);
  Trajectory joined = winding_drive();
  std::ranges::rotate(joined.times, joined.times.begin() + 30);
  std::ranges::rotate(joined.poses, joined.poses.begin() + 30);
  check_all_paired(joined, truth);
}

}  // namespace wayscan::test
