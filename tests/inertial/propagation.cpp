#include "wayscan/inertial/propagation.hpp"

#include "support/catch.hpp"
#include "support/imu_paths.hpp"
#include "wayscan/inertial/sweep_path.hpp"

namespace wayscan::test {
namespace {

/// An exact IMU in any mount and on a shifted clock, with the true state at time 1.
struct ExactRide {
  explicit ExactRide(std::uint64_t seed) : path(swung(600, seed)) {
    Random random(seed);
    const sim::Imu imu{.rate = 1000,
                       .noise = no_imu_noise,
                       .clock_offset = random.uniform(-0.1, 0.1),
                       .T_lidar_imu = random_imu_mount(random)};
    log = log_of(sim::imu_readings(imu, path, 0, 2));
    const auto place = [&](double time) { return path(time) * imu.T_lidar_imu.translation(); };
    state = {1, path(1), (place(1.0001) - place(0.9999)) / 0.0002, {imu.T_lidar_imu, 0, imu.clock_offset}};
  }

  Path path;
  ImuLog log;
  InertialState state;
};

}  // namespace

TEST_CASE("an exact IMU follows a violent swing, forward and back") {
  const ExactRide ride(GENERATE(range(1, 6)));
  for (const double time : {0.5, 0.93, 1.0, 1.1, 1.5}) {
    const InertialState found = propagated(ride.state, ride.log, time);
    CHECK(metres_between(found.T_world_sensor, ride.path(time)) < 0.002);
    CHECK(degrees_between(found.T_world_sensor, ride.path(time)) < 0.01);
    const Vector6 velocity = (ride.path(time - 1e-4).inverse() * ride.path(time + 1e-4)).log() / 2e-4;
    CHECK((sensor_velocity(found, ride.log) - velocity).norm() < 0.01 * velocity.norm() + 0.03);
  }
}

TEST_CASE("the Jacobian of an inertial step is that of finite differences") {
  const ExactRide ride(GENERATE(range(1, 4)));
  const InertialStep step = propagate(ride.state, ride.log, 1.1);
  for (int column = 0; column < InertialState::size; ++column) {
    constexpr double nudge = 1e-4;
    const auto end = [&](double sign) {
      return propagated(ride.state.plus(sign * nudge * InertialState::Error::Unit(column)), ride.log, 1.1);
    };
    const InertialState low = end(-1);
    const InertialState high = end(1);
    Vector<InertialStep::moving> change;
    change << high.T_world_sensor.translation() - low.T_world_sensor.translation(),
        detail::turn_of(high.T_world_sensor.quaternion() * low.T_world_sensor.quaternion().conjugate()),
        high.velocity - low.velocity;
    change /= 2 * nudge;
    CAPTURE(column);
    // The readings at the step's ends, which give the offset's column, are smoothed.
    const double tolerance = column == InertialState::clock_offset ? 0.04 : 0.002;
    CHECK((step.jacobian.col(column) - change).norm() <= tolerance * change.norm() + 1e-6);
  }
}

TEST_CASE("noisy readings stray as far as the covariance of their step says") {
  const Path path = weaving();
  const ImuNoise white{.gyro = 1e-3, .accelerometer = 1e-2, .distortion = 0};
  sim::Imu imu{.noise = no_imu_noise};
  imu.noise.gyro = white.gyro;
  imu.noise.accelerometer = white.accelerometer;
  const InertialState start{0, path(0), (path(1e-4).translation() - path(-1e-4).translation()) / 2e-4};
  constexpr int runs = 100;
  Vector2 mean_squares = Vector2::Zero();  // in variances, of a position and an attitude
  for (int seed = 0; seed < runs; ++seed) {
    // The filter is told a tenth of the noise, and must see the rest in the readings.
    const InertialStep step = propagate(start, log_of(sim::imu_readings(imu, path, -0.2, 0.7, seed)), 0.5,
                                        {.gyro = 1e-4, .accelerometer = 1e-3, .distortion = 0});
    const Vector6 error = (step.state.T_world_sensor.inverse() * path(0.5)).log();
    mean_squares += Vector2(error.head<3>().squaredNorm() / step.noise(0, 0),
                            error.tail<3>().squaredNorm() / step.noise(3, 3)) /
                    (3 * runs);
  }
  CHECK(mean_squares[0] == Approx(1).margin(0.3));
  CHECK(mean_squares[1] == Approx(1).margin(0.3));
}

TEST_CASE("an IMU's path puts each point of a swung sweep back in its place") {
  const ExactRide ride(GENERATE(range(1, 4)));
  const PointCloud world = random_cloud(1, 500, 15);
  PointCloud sweep = world;
  Random random(2);
  for (Point3& point : sweep.points) {
    const double time = sweep.times.emplace_back(random.uniform(-0.05, 0.05));
    point = (ride.path(1 + time).inverse() * Vector3(point.cast<double>())).cast<float>();
  }
  SweepPath path;
  trace_sweep(ride.state, ride.log, -0.05, 0.05, path);
  deskew_along(sweep, path);
  double worst = 0;
  for (std::size_t i = 0; i < world.size(); ++i)
    worst = std::max(worst, (ride.path(1) * sweep.position(i) - world.position(i)).norm());
  CHECK(worst < 0.01);
  CHECK_THROWS_AS(deskew_along(sweep, {}), InvalidArgument);
}

}  // namespace wayscan::test
