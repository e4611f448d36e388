#include "wayscan/stereo/stereo_odometry.hpp"

#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"
#include "support/stereo_drives.hpp"
#include "wayscan/stereo/detail/kernels.hpp"
#include "wayscan/stereo/detail/projection.hpp"

using namespace wayscan;
using namespace wayscan::test;

namespace {

GreyImage noise_image(int width, int height, std::uint64_t seed) {
  Random random(seed);
  GreyImage image(width, height);
  for (std::uint8_t& pixel : image.cells()) pixel = static_cast<std::uint8_t>(random.index(256));
  return image;
}

std::vector<StereoStep> follow_street(const StereoStreet& street, int pairs, double stride,
                                      const StereoOptions& options = {}) {
  StereoOdometry odometry(street.camera, options);
  std::vector<StereoStep> steps(pairs);
  for (int i = 0; i < pairs; ++i) steps[i] = odometry.add(street.pair(i / 10.0, weaving_camera(i * stride)));
  return steps;
}

}  // namespace

TEST_CASE("the image kernels agree with their masks on every instruction set") {
  const GreyImage image = noise_image(45, 5, 1);
  on_every_instruction_set([&] {
    std::array<std::int16_t, 45> blob{}, corner{};
    std::array<std::uint8_t, 45> along{}, down{};
    detail::filter_row(&image(0, 2), 45, {blob.data(), corner.data(), along.data(), down.data()});
    constexpr std::array smooth{1, 4, 6, 4, 1}, slope{-1, -2, 0, 2, 1}, side{-1, -1, 0, 1, 1},
        ring{2, 1, 0, 1, 2};
    for (int x = 2; x < 43; ++x) {
      Vector<4, int> sums = Vector<4, int>::Zero();
      for (int i = 0; i < 25; ++i) {
        const int u = i % 5, v = i / 5;
        sums += image(x + u - 2, v) * Vector<4, int>(std::array{8, 1, -1}[std::max(ring[u], ring[v])],
                                                     -side[u] * side[v], slope[u] * smooth[v],
                                                     smooth[u] * slope[v]);
      }
      CHECK(blob[x] == sums[0]);
      CHECK(std::abs(corner[x]) == std::abs(sums[1]));
      CHECK(along[x] == std::clamp((sums[2] >> 5) + 128, 0, 255));
      CHECK(down[x] == std::clamp((sums[3] >> 5) + 128, 0, 255));
    }
    std::array<detail::Descriptor, 2> descriptors;
    int expected = 0;
    for (int i = 0; i < 32; ++i)
      expected += std::abs((descriptors[0][i] = image(i, 0)) - (descriptors[1][i] = image(i, 1)));
    std::array<int, 2> distances{};
    detail::descriptor_distances(descriptors[0], descriptors.data(), std::array{1, 0}, distances.data());
    CHECK(distances == std::array{expected, 0});
  });
}

TEST_CASE("stereo odometry follows a street from rest to speed, and past a lorry that keeps its distance") {
  const auto [stride, lorry, shift] =
      GENERATE(table<double, bool, double>({{0, false, 0}, {1, true, 0}, {2.5, false, 12}}));
  StereoStreet street{.lorry = lorry};
  street.camera.right_shift = shift;
  const std::vector<StereoStep> steps = follow_street(street, 8, stride);
  for (int i = 1; i < 8; ++i) {
    CHECK(steps[i].status == TrackStatus::tracking);
    const Vector6 error = (steps[i].T_previous_sensor.inverse() * weaving_camera((i - 1) * stride).inverse() *
                           weaving_camera(i * stride))
                              .log();
    CHECK(error.dot(steps[i].covariance.inverse() * error) < 16.8);  // 99 %
    CHECK(steps[i].covariance.trace() < 0.01);
  }
  CHECK(metres_between(steps.back().T_world_sensor, weaving_camera(7 * stride)) < 0.002 + 0.003 * 7 * stride);
  CHECK(degrees_between(steps.back().T_world_sensor, weaving_camera(7 * stride)) < 0.1);
  CHECK(steps.back().disparity_correction == 0);
}

TEST_CASE("a rig that has bent is calibrated on the way, on any number of threads") {
  const StereoStreet street{.right_yaw = radians(-0.2)};
  const StereoStep healed = follow_street(street, 8, 1).back();
  const double step = (weaving_camera(7).translation() - weaving_camera(6).translation()).norm();
  CHECK(healed.T_previous_sensor.translation().norm() == Approx(step).epsilon(0.01));
  CHECK(follow_street(street, 2, 1, {.self_calibrate = false}).back().T_previous_sensor.translation().norm() >
        1.04);
  CHECK(follow_street(street, 8, 1, {.threads = 3}).back().T_world_sensor.matrix() ==
        healed.T_world_sensor.matrix());
}

TEST_CASE("the errors of two lenses are learnt on the way, and no longer turn the path") {
  // Each is about a pixel at the image's edge.
  StereoStreet street{.seed = 1};
  street.lenses = {{{.radial = 0.003, .tangential = {0.0005, 0}}, {.zoom = 0.001, .radial = -0.003}}};
  const StereoMotion motion =
      GENERATE(StereoMotion{"forwards, to the left", 7, [](double i) { return turning_camera(i, -40); }},
               StereoMotion{"backwards, to the right", 7, [](double i) { return turning_camera(-i, 40); }});
  INFO(motion.name);
  const StereoDrive drive(street, motion, 8);
  const StereoScore trusting = drive.score({.self_calibrate = false});
  const StereoScore learning = drive.score();
  CHECK(learning.drift.rotation < trusting.drift.rotation / 2);
  CHECK(learning.drift.translation < trusting.drift.translation / 2);
  CHECK(100 * degrees(learning.drift.rotation) < 1);
  CHECK(learning.tracking == 1);
  CHECK(learning.within_bound == 1);
}

TEST_CASE("a reprojection's derivatives agree with differences") {
  const StereoCamera camera{{360, 350}, {310, 90}, 0.54, 3};
  const Pose3 pose = Pose3::from_euler(0.02, 0.1, -0.03, {0.2, -0.1, -1});
  const detail::Reprojection motion(camera, pose);
  const detail::Sighting point(500, 40, 20);
  constexpr double step = 1e-6;
  for (int i = 0; i < 3; ++i) {
    const Vector3 change = (motion(point + step * Vector3::Unit(i)) - motion(point)) / step;
    CHECK((change - motion.by_sighting(point).col(i)).norm() < 1e-5);
  }
  for (int i = 0; i < 6; ++i) {
    const detail::Reprojection moved(camera, Pose3::exp(step * Vector6::Unit(i)) * pose);
    CHECK(((moved(point) - motion(point)) / step - motion.jacobian(point).col(i)).norm() < 1e-2);
  }
  CHECK(motion.jacobian(point).col(6).isApprox(motion.by_sighting(point).col(2)));
}

TEST_CASE("blank, tiny and noisy pairs are lost, and the track goes on after them") {
  const StereoStreet street;
  StereoOdometry odometry(street.camera);
  const GreyImage blank(street.width, street.height, 90);
  CHECK(odometry.add({0, blank, blank}).match == MatchStatus::too_few_points);
  CHECK(odometry.add(street.pair(0.1, weaving_camera(0))).status == TrackStatus::tracking);
  odometry.add(street.pair(0.2, weaving_camera(0.5)));
  const GreyImage noise = noise_image(street.width, street.height, 2);
  for (const StereoPair& bad : {StereoPair{0.3, blank, blank},
                                {0.4, noise, noise_image(street.width, street.height, 3)},
                                {0.5, noise_image(5, 5, 1), noise_image(5, 5, 1)},
                                {0.6}}) {
    const StereoStep step = odometry.add(bad);
    CHECK(step.status == TrackStatus::lost);
    CHECK(metres_between(step.T_world_sensor, weaving_camera(5 * (bad.time - 0.1))) < 0.3);
  }
  const StereoStep after = odometry.add(street.pair(0.7, weaving_camera(3)));
  CHECK(after.status == TrackStatus::tracking);
  CHECK(metres_between(after.T_world_sensor, weaving_camera(3)) < 0.02);
  CHECK_THROWS_WITH(odometry.add({0.8, blank, GreyImage(600, 188)}),
                    mentions("620 x 188") && mentions("600 x 188"));
  CHECK_THROWS_WITH(StereoOdometry({{700, 700}}), mentions("baseline"));
}
