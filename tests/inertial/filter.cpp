#include "support/catch.hpp"
#include "support/imu_paths.hpp"
#include "wayscan/inertial/detail/imu_alignment.hpp"
#include "wayscan/inertial/moving_start.hpp"
#include "wayscan/inertial/wheel_speed.hpp"

namespace wayscan::test {
namespace {

const Vector6 measured_pose_sigmas{0.005, 0.005, 0.005, 3e-4, 3e-4, 3e-4};

Pose3 measured_pose(const Pose3& truth, Random& random) {
  Vector6 error;
  for (int i = 0; i < 6; ++i) error[i] = random.normal(measured_pose_sigmas[i]);
  return truth * Pose3::exp(error);
}

InertialFilter filtered(const ImuLog& log, const Path& path, int poses, std::uint64_t seed) {
  Random random(seed);
  InertialFilter filter(moving_start(log, 0, path(0)));
  for (int i = 1; i <= poses; ++i) {
    filter.predict(log, i / 10.0);
    filter.correct(log, measured_pose(path(i / 10.0), random), measured_pose_sigmas.cwiseAbs2().asDiagonal());
  }
  return filter;
}

}  // namespace

TEST_CASE("from a moving start, the filter finds gravity, the biases, the clock offset and the extrinsic") {
  const std::uint64_t seed = GENERATE(range(1, 5));
  Random random(seed);
  const Pose3 T_world_level = Pose3::from_euler(random.uniform(-pi, pi), random.uniform(-1, 1), 0);
  const Path level_path = [swing = swung(150, seed)](double time) {
    return swing(time) * Pose3::from_euler(0, 0, 0.5 * time);
  };
  sim::Imu imu{.clock_offset = random.uniform(-0.03, 0.03),
               .T_lidar_imu = Pose3::from_euler(0.02, -0.02, 0.03, random_vector(random, 0.3))};
  imu.noise.gyro_bias = imu.noise.accelerometer_bias = 0;
  const Vector3 gyro_bias = random_vector(random, 0.02);
  const Vector3 accelerometer_bias = random_vector(random, 0.2);
  std::vector<ImuReading> readings = sim::imu_readings(imu, level_path, -1, 16, seed);
  for (ImuReading& reading : readings) {
    reading.turn_rate += gyro_bias;
    reading.acceleration = (reading.acceleration + accelerometer_bias) / standard_gravity;
  }
  const Path path = [&](double time) { return T_world_level * level_path(time); };
  const auto [state, covariance] = filtered(log_of(readings), path, 150, seed).estimate();
  // Only wide turns tell gravity from the accelerometer's bias, so those two stay vaguer.
  const double up_sigma = std::sqrt(covariance.diagonal().segment<2>(InertialState::gravity_turn).sum());
  const double bias_sigma =
      std::sqrt(covariance.diagonal().segment<3>(InertialState::accelerometer_bias).sum());
  CHECK(degrees(up_sigma) < 0.5);
  CHECK(state.up().dot(T_world_level * Vector3::UnitZ()) > std::cos(3 * up_sigma));
  CHECK((state.imu.gyro_bias - gyro_bias).norm() < 0.001);
  CHECK((state.imu.accelerometer_bias - accelerometer_bias).norm() < 3 * bias_sigma);
  CHECK(state.imu.clock_offset == Approx(imu.clock_offset).margin(3e-4));
  CHECK(degrees_between(state.imu.T_sensor_imu, imu.T_lidar_imu) < 0.1);
  CHECK(metres_between(state.imu.T_sensor_imu, imu.T_lidar_imu) < 0.02);
}

TEST_CASE("steady motion teaches the filter no clock offset") {
  const Path path = [](double time) { return car_at(10 * time); };
  const std::uint64_t seed = GENERATE(range(1, 4));
  const InertialFilter filter = filtered(log_of(sim::imu_readings({}, path, -1, 11, seed)), path, 100, seed);
  const double variance =
      filter.estimate().covariance(InertialState::clock_offset, InertialState::clock_offset);
  CHECK(std::sqrt(variance) > 0.8 * ImuCalibration{}.offset_sigma);
}

TEST_CASE("wheels hold the speed without poses, and are refused when they spin") {
  const Path path = weaving();
  const auto speed = [&](double time) { return metres_between(path(time - 1e-3), path(time + 1e-3)) / 2e-3; };
  const ImuLog log = log_of(sim::imu_readings({}, path, -1, 41));
  InertialFilter filter(moving_start(log, 0, path(0)));
  Random random(1);
  for (int i = 1; i <= 400; ++i) {
    const double time = i / 10.0;
    filter.predict(log, time);
    if (i <= 100)
      filter.correct(log, measured_pose(path(time), random), measured_pose_sigmas.cwiseAbs2().asDiagonal());
    correct_speed(filter, log, 1.02 * speed(time));
  }
  CHECK(filter.state().wheel_scale == Approx(1.02).margin(0.003));
  CHECK(filter.state().T_world_sensor.translation().x() == Approx(path(40).translation().x()).margin(0.5));
  CHECK_FALSE(correct_speed(filter, log, 2 * speed(40)));
}

TEST_CASE("a path shows an IMU's unit, its clock offset and any rotation, also with turns about one axis") {
  const std::uint64_t seed = GENERATE(range(1, 7));
  const bool car = seed % 2 == 0;
  Random random(seed);
  const Path path = car ? weaving(random.uniform(0, 6)) : swung(200, seed);
  const sim::Imu imu{.clock_offset = car ? 0 : random.uniform(-0.1, 0.1),
                     .T_lidar_imu = random_imu_mount(random)};
  std::vector<ImuReading> readings = sim::imu_readings(imu, path, -1, 9, seed);
  for (ImuReading& reading : readings) reading.turn_rate /= radians(1);
  const ImuLog log = log_of(readings);
  Trajectory poses;
  for (int i = 0; i < 80; ++i) poses.push_back(i / 10.0, measured_pose(path(i / 10.0), random));

  const detail::ImuAlignment alignment(poses, log);
  std::optional<ImuCalibration> found = alignment.better_clock({.offset_sigma = car ? 0 : 0.05}, 0);
  REQUIRE(found);
  CHECK(found->turn_rate_unit == radians(1));
  CHECK(found->clock_offset == Approx(imu.clock_offset).margin(0.01));
  const auto [rotation, sigma] = alignment.rotation(*found);
  REQUIRE(rotation);
  CHECK(degrees(rotation->angularDistance(imu.T_lidar_imu.quaternion())) < 4);
  CHECK(degrees(sigma) < 4);
  found->T_sensor_imu = imu.T_lidar_imu;
  CHECK_FALSE(alignment.better_clock(*found, 0));
  CHECK_FALSE(alignment.rotation(*found).better);
}

TEST_CASE("a straight drive at one speed proves no rotation of the IMU") {
  const Path path = [](double time) { return car_at(10 * time); };
  Random random(GENERATE(range(1, 4)));
  const ImuLog log = log_of(sim::imu_readings({.T_lidar_imu = random_imu_mount(random)}, path, -1, 9));
  Trajectory poses;
  for (int i = 0; i < 80; ++i) poses.push_back(i / 10.0, measured_pose(path(i / 10.0), random));
  const detail::ImuAlignment alignment(poses, log);
  CHECK_FALSE(alignment.better_clock({}, 0));
  CHECK_FALSE(alignment.rotation({}).better);
  CHECK(degrees(alignment.rotation({}).sigma) > 10);
}

}  // namespace wayscan::test
