#include "wayscan/filter/detail/motion_model.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {

TEST_CASE("the motion model learns each axis's spread from the steps, and widens it with time") {
  Random random(GENERATE(1, 2, 3));
  detail::MotionModel model;
  constexpr double jerk = 0.4;  // m per step, along y alone
  Vector3 velocity(1, 0, 0);
  double spread = 0;
  for (int i = 0; i < 400; ++i) {
    const Pose3 previous = model.pose();
    spread += model.predict(1, {}).spread.y() / 400;
    velocity.y() += random.normal(jerk);
    model.correct(previous * Pose3::from_translation(velocity));
  }
  CHECK(spread == Approx(jerk + 0.05).epsilon(0.15));
  const detail::Prediction soon = model.predict(1, {});
  const detail::Prediction late = model.predict(3, {});
  CHECK(soon.spread.x() == Approx(0.05).margin(0.001));
  CHECK(late.spread.y() - 0.05 == Approx(8 * (soon.spread.y() - 0.05)));
  CHECK(soon.log_prior(soon.pose) == Approx(0).margin(1e-12));
  CHECK(soon.log_prior(soon.pose * Pose3::from_translation({1, 0, 0})) <
        soon.log_prior(soon.pose * Pose3::from_translation({0, 1, 0})) - 10);
}

}  // namespace wayscan::test
