#include "wayscan/metrics/line_score.hpp"

#include "support/catch.hpp"
#include "support/lines.hpp"

namespace wayscan::test {

TEST_CASE("lines are scored by the length that lies near the others, anywhere on Earth") {
  const Pose3 place = GENERATE(Pose3(), Pose3::from_euler(0, 0, 0.7, {5e5, 55e5, 100}));
  const auto truth = transformed(std::vector{along_x(0, 100, 0)}, place);
  const auto found = transformed(std::vector{along_x(0, 60, 0.29, 5), along_x(80, 100, 0.31)}, place);
  const LineScore score = score_lines(found, truth);
  CHECK(score.precision == Approx(0.75).margin(0.002));
  CHECK(score.recall == Approx(0.6).margin(0.002));
  CHECK(score.f1() == Approx(2.0 / 3).margin(0.002));
  CHECK(score_lines(found, truth,
                    {.counts = [&](const Vector3& at) { return (place.inverse() * at).x() < 50; }})
            .f1() == 1);
  CHECK(score_lines({}, truth).f1() == 0);
}

}  // namespace wayscan::test
