#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::test {
namespace {

/// Seeded spots, as seen from `T_world_image` (pixels, about the centre).
Image spots(int width, int height, const Pose2& T_world_image, std::uint64_t seed = 1, double extent = 35) {
  Image image(width, height);
  Random random(seed);
  for (int spot = 0; spot < extent * extent / 20; ++spot) {
    const Vector2 at = T_world_image.inverse() * Vector2(random_vector(random, extent).head<2>()) +
                       Vector2(width - 1, height - 1) / 2;
    for (int y = static_cast<int>(at.y()) - 4; y < at.y() + 4; ++y) {
      for (int x = static_cast<int>(at.x()) - 4; x < at.x() + 4; ++x) {
        if (image.contains(x, y))
          image(x, y) += static_cast<float>(std::exp(-(at - Vector2(x, y)).squaredNorm() / 1.5));
      }
    }
  }
  return image;
}

}  // namespace

TEST_CASE("phase correlation finds a shift to a tenth of a pixel") {
  const bool dense = GENERATE(false, true);
  const double extent = dense ? 120 : 25;
  ShiftCorrelator correlator(128, 90, {.hann_window = dense});
  Random random(2);
  on_every_instruction_set([&] {
    const Vector2 shift = random_vector(random, 12).head<2>();
    const ImageShift found = correlator.correlate(spots(128, 90, {}, 1, extent),
                                                  spots(128, 90, Pose2::from_translation(shift), 1, extent));
    CHECK((found.shift - shift).norm() < 0.1);
    CHECK(found.confidence > 15);
  });
}

TEST_CASE("the peak is 1 for identical images, and low for unrelated or empty ones") {
  ShiftCorrelator correlator(128, 128);
  CHECK(correlator.correlate(spots(128, 128, {}), spots(128, 128, {})).peak == Approx(1).margin(1e-3));
  CHECK(correlator.correlate(spots(128, 128, {}, 1, 58), spots(128, 128, {}, 2, 58)).confidence < 7);
  CHECK(correlator.correlate(Image(128, 128), Image(128, 128)).confidence == 0);
  CHECK_THROWS_WITH(correlator.correlate(Image(64, 64), Image(128, 128)), mentions("size"));
}

TEST_CASE("rigid correlation finds any rotation") {
  const Pose2 T_target_source(7.3, -4.6, radians(GENERATE(0, 17, 90, 133, 180, -101, -2)));
  const ImageMatch best =
      RigidCorrelator(128).correlate(spots(128, 128, {}), spots(128, 128, T_target_source)).front();
  const Pose2 error = T_target_source.inverse() * best.T_target_source;
  CHECK(error.translation().norm() < 0.3);
  CHECK(degrees(error.angle()) < 0.5);
}

TEST_CASE("rigid correlation refuses a source of another size, and a guess that is no angle") {
  RigidCorrelator correlator(64);
  const YawSearch guess_only{.hypotheses = 0, .guess = 0.3};
  for (const Image& source : {Image(128, 128), Image(64, 8), Image(32, 32), Image()})
    CHECK_THROWS_WITH(correlator.correlate(Image(64, 64), source, guess_only), mentions("size"));
  CHECK_THROWS_WITH(correlator.correlate(Image(64, 64), Image(64, 64), {.guess = std::nan("")}),
                    mentions("finite"));
}

TEST_CASE("scans correlate at any yaw and tilt") {
  const Pose3 target = car_at(0, 0, 0.4);
  const Pose3 source = Pose3::from_euler(0.06, -0.08, GENERATE(0.0, 1.0, 2.5, -2.0), {12, 2, 2.1});
  const CorrelateOptions options{.image = {.clear_rays = GENERATE(false, true)}};
  const ScanMatch match =
      correlate_scans(cloud_at(street(), target, 1), cloud_at(street(), source, 2), options);
  CHECK(match.status == MatchStatus::converged);
  CHECK(metres_between(match.T_target_source, target.inverse() * source) < 0.5);
  CHECK(degrees_between(match.T_target_source, target.inverse() * source) < 1);
  CHECK(correlate_scans({}, cloud_at(street(), source)).status == MatchStatus::too_few_points);
}

}  // namespace wayscan::test
