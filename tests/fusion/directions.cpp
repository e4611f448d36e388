#include "support/catch.hpp"
#include "support/odometries.hpp"
#include "wayscan/fusion/detail/step_blend.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::test {
namespace {

const FusionOptions in_one_frame{.synchronize = {.frames = SensorFrames::same}};

Vector6 normal_tangent(Random& random) {
  Vector6 tangent;
  for (double& value : tangent) value = random.normal(1);
  return tangent;
}

/// Times its transpose, a covariance with every correlation.
Matrix6 random_spread(Random& random) {
  Matrix6 spread;
  for (int k = 0; k < 6; ++k)
    spread.col(k) = normal_tangent(random).cwiseProduct(Vector6(1e-2, 1e-2, 1e-2, 1e-4, 1e-4, 1e-4));
  return spread;
}

Matrix6 squared_spread(const Matrix6& spread) { return detail::congruent<6>(spread, Matrix6::Identity()); }
Vector6 applied(const Matrix6& matrix, const Vector6& to) { return detail::product<6, 6, 1>(matrix, to); }
Matrix6 inverted(const Matrix6& matrix) { return detail::SymmetricFactor<6>(matrix).inverse(); }

const Pose3 true_step = Pose3::from_euler(0.1, -0.2, 0.3, {1, 0.2, 0});

FusionInput one_step(const Vector6& error, const Matrix6& covariance) {
  return {{{Pose3(), detail::follow_geodesic(true_step, error, Geodesic::split)}},
          {},
          {Matrix6::Zero(), covariance}};
}

Vector6 step_error(const Trajectory& fused) {
  return detail::geodesic_heading(true_step, fused.poses[1], Geodesic::split);
}

Matrix6 open_along(const Vector3& way, double variance = unknown_variance) {
  Matrix6 covariance = Vector6(1e-6, 1e-6, 1e-6, 1e-10, 1e-10, 1e-10).asDiagonal();
  covariance.topLeftCorner<3, 3>() += variance * way * way.transpose();
  return covariance;
}

}  // namespace

TEST_CASE("steps and their covariance are the information-weighted mean, at any scale") {
  const double scale = GENERATE(1e-4, 1.0, 1e12);
  const Geodesic geodesic = GENERATE(Geodesic::split, Geodesic::screw);
  Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    std::vector<FusionInput> inputs;
    Matrix6 information = Matrix6::Zero();
    Vector6 pull = Vector6::Zero();
    for (const double weight : {1.0, 1.0, 3.0}) {
      // The errors are so small that the closed form of a flat space holds.
      const Matrix6 spread = random_spread(random) * std::pow(10, random.uniform(-1, 1));
      const Matrix6 covariance = squared_spread(spread) + open_along(Vector3::Zero());
      const Vector6 error = 1e-3 * applied(spread, normal_tangent(random));
      inputs.push_back(one_step(error, scale * covariance));
      information += weight * inverted(covariance);
      pull += weight * applied(inverted(covariance), error);
      if (inputs.size() == 1) continue;

      Trajectory fused =
          fuse_many(inputs, {inputs.size() == 2 ? std::vector<double>() : std::vector{1.0, 1.0, 3.0},
                             geodesic, in_one_frame.synchronize});
      const auto miss = [&] {  // in standard deviations of those small errors
        const Vector6 off = 1e3 * (step_error(fused) - applied(inverted(information), pull));
        return std::sqrt(off.dot(applied(information, off)));
      };
      CHECK(miss() < 0.01);
      if (inputs.size() > 2) continue;
      const Fusion pair =
          fuse(inputs[0], inputs[1], {.geodesic = geodesic, .synchronize = in_one_frame.synchronize});
      fused = pair.trajectory;
      CHECK(miss() < 0.01);
      const Matrix6 whitening = detail::SymmetricFactor<6>(inverted(information)).whitening();
      CHECK(detail::congruent<6>(whitening, pair.covariances[1] / scale).isIdentity(0.01));
    }
  }
}

TEST_CASE("the fused covariance is that of the errors, at any balance") {
  const FusionWeight balance = GENERATE(FusionWeight(0.5), FusionWeight(0.1, 0.8), FusionWeight(1, 0));
  Random random(2);
  constexpr int trials = 2000;
  double sum = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const auto draw = [&] {
      const Matrix6 spread = random_spread(random);
      return detail::UncertainStep{true_step * Pose3::exp(applied(spread, normal_tangent(random))),
                                   squared_spread(spread)};
    };
    const detail::UncertainStep a = draw();
    const detail::UncertainStep fused = detail::StepBlend(a, draw(), Geodesic::split).step(balance);
    const Vector6 error = (true_step.inverse() * fused.motion).log();
    sum += error.dot(applied(inverted(fused.covariance), error));
  }
  CHECK(sum / trials == Approx(6).margin(4 * std::sqrt(12.0 / trials)));  // chi-square has the variance 12
}

TEST_CASE("in a tunnel, a LiDAR keeps its good directions however it is mounted and clocked") {
  const Pose3 T_car_lidar = GENERATE(Pose3(), Pose3::from_euler(0.4, -0.3, 2.2, {1, -0.5, 0.8}));
  const double period = GENERATE(0.1, 0.07);
  const bool other_states_covariances = GENERATE(true, false);
  const auto drive = [](double step, int poses) {
    Trajectory path;
    for (int i = 0; i < poses; ++i) path.push_back(step * i, Pose3::from_translation({10 * step * i, 0, 0}));
    return path;
  };
  // The LiDAR misses a third of the way. The other has that right, but slides and turns.
  const Trajectory truth = drive(0.1, 101);
  FusionInput lidar{in_sensor_frame(with_bias(drive(period, 150), -3 * period, 0), T_car_lidar.inverse())};
  Random random(3);
  while (lidar.covariances.size() < lidar.trajectory.size()) {
    const Vector3 way(1, period == 0.1 ? 0 : random.normal(1e-4), 0);  // as each match finds it
    lidar.covariances.push_back(detail::congruent<6>(T_car_lidar.inverse().adjoint(), open_along(way)));
  }
  FusionInput other{with_step_errors(truth, [](std::size_t) { return Vector6(0, 0.02, 0, 0, 0, 1e-4); })};
  if (other_states_covariances) other.covariances.assign(truth.size(), 1e3 * open_along(Vector3::Zero()));

  const Fusion fusion = fuse(other, lidar, {.synchronize = {.T_a_b = T_car_lidar}});
  const Pose3& end = fusion.trajectory.poses.back();
  const double of_other = other_states_covariances ? 1 / (1 + 1e3 * period / 0.1) : 0.5;
  CHECK(end.translation().x() == Approx(100).margin(0.02));
  CHECK(end.translation().y() == Approx(of_other * 2.5).margin(0.01));  // 2 m of sliding and 0.5 of turning
  CHECK(end.yaw() == Approx(of_other * 0.01).epsilon(0.02));
  CHECK(fusion.dropped.empty());
}

TEST_CASE("two inputs in one tunnel do not find the way along it where their directions cross") {
  const Fusion fusion = fuse(one_step({0.1, 0.002, 0, 0, 0, 0}, open_along({1, 1e-3, 0})),
                             one_step({0.3, -0.002, 0, 0, 0, 0}, open_along({1, -1e-3, 0})), in_one_frame);
  CHECK((step_error(fusion.trajectory) - Vector6(0.2, 0, 0, 0, 0, 0)).norm() < 1e-4);
  CHECK(fusion.covariances[1](0, 0) == Approx(unknown_variance / 2));
  CHECK(fusion.covariances[1](1, 1) < 1e-5);
}

TEST_CASE("huge, missing, singular and rounded covariances weigh as their limits do") {
  const Vector6 error(0.4, 0.2, 0.1, 0, 0, 0);
  const auto fused_with = [&](const Matrix6& of_a, const Matrix6& of_b) {
    const Fusion fusion = fuse(one_step(error, of_a), one_step(Vector6::Zero(), of_b), in_one_frame);
    const Fusion swapped = fuse(one_step(Vector6::Zero(), of_b), one_step(error, of_a), in_one_frame);
    if (of_a != of_b) CHECK((step_error(fusion.trajectory) - step_error(swapped.trajectory)).norm() < 1e-3);
    CHECK((fusion.covariances[1].allFinite() && fusion.covariances[1].diagonal().minCoeff() >= 0));
    CHECK(fusion.covariances[1].trace() <= of_b.trace() * 1.001 + 1e-12);
    return Vector3(step_error(fusion.trajectory).head<3>());
  };
  const Matrix6 good = open_along(Vector3::Zero());
  for (const double huge : {1e4, 1e30, 1e308, std::numeric_limits<double>::infinity(), not_measured}) {
    CAPTURE(huge);
    Matrix6 weak = good;
    weak(0, 0) = huge;
    CHECK((fused_with(weak, good) - Vector3(0, 0.1, 0.05)).norm() < 1e-6);
    CHECK(fused_with(Vector6::Constant(huge).asDiagonal(), good).norm() < 1e-6);
  }
  const Vector3 way = Vector3(2, -1, 2) / 3;
  const Vector3 across = error.head<3>() - way * way.dot(error.head<3>());
  const Matrix6 on_a_line = open_along(way, 1) - good;
  CHECK((fused_with(Matrix6::Zero(), good) - error.head<3>()).norm() < 1e-6);
  CHECK((fused_with(Matrix6::Zero(), Matrix6::Zero()) - error.head<3>() / 2).norm() < 1e-6);
  CHECK((fused_with(on_a_line, good) - across).norm() < 1e-5);
  // Where both are exact and yet differ, only the floor decides, which is 50 times a double's rounding.
  CHECK((fused_with(on_a_line, on_a_line) - error.head<3>() / 2).norm() < 1e-2);
  for (const Matrix6& blurred :
       {open_along(way, 1e20), Matrix6(open_along(way).cast<float>().cast<double>())})
    CHECK(fused_with(blurred, good).norm() < across.norm());
}

TEST_CASE("a loop chooses the balance of inputs with covariances, and a fixed weight ignores them") {
  const Trajectory truth = winding_path(200);
  FusionInput a{with_bias(truth, 0.04, 2e-4), {}, std::vector(truth.size(), open_along(Vector3::Zero()))};
  const FusionInput b{with_bias(truth, -0.01, -8e-4), {}, a.covariances};
  const Fusion fusion =
      fuse(a, b, {.evidence = {.loops = {{0, 199, truth.poses[0].inverse() * truth.poses[199]}}}});
  CHECK(absolute_error(fusion.trajectory, truth).max < 1e-6);
  CHECK(fusion.step_weights[7].rotation == Approx(0.2));
  CHECK(fusion.step_weights[7].translation == Approx(0.8));

  a.covariances.assign(truth.size(), open_along(Vector3::UnitX()));
  const Fusion fixed = fuse(a, b, {.weight = FusionWeight(0.2, 0.8)});
  CHECK(absolute_error(fixed.trajectory, truth).max < 1e-6);
  CHECK(fixed.covariances.empty());
}

}  // namespace wayscan::test
