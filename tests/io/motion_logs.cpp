// What is believed of Imu and Odometry messages, and of the clocks of logs.
#include "support/bags.hpp"
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/filter/dead_reckoning.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {
namespace {

MessageWriter& put_numbers(MessageWriter& writer, const Eigen::VectorXd& numbers) {
  for (const double number : numbers) writer.put(number);
  return writer;
}

BagMessage odometry_of(double time, const Pose3& pose, const Vector3& velocity, double turn_rate) {
  MessageWriter writer(Wire::cdr, time);
  put_numbers(put_numbers(writer.text("base"), pose.translation()), pose.quaternion().coeffs()).zeros(36);
  put_numbers(writer, velocity).put(0.0, 0.0, turn_rate).zeros(36);
  return {"/odom", "nav_msgs/Odometry", time, writer.bytes()};
}

}  // namespace

TEST_CASE("an IMU's orientation is dropped if it was never set, is frozen, or contradicts gravity") {
  // A minute of turning on a slope. The orientation that is sent turns at `rate` with this pitch and roll.
  const auto [rate, pitch, roll, variance, cause] =
      GENERATE(table<double, double, double, double, std::string>(
          {{0.02, 0.2, 0, 0, ""},
           {0, 0, 0, 0, "was never set"},
           {0, 0.2, 0, 1e-4, "never changes while the gyro turns"},
           {0.02, 0, 0, 1e-4, "contradicts the accelerometer"},
           {0.02, -0.2, pi, 1e-4, "contradicts the accelerometer"}}));
  const Vector3 up = Pose3::from_euler(0, 0.2, 0).inverse() * Vector3(0, 0, 1);
  Random random(1);
  BagMessages messages;
  for (int i = 0; i < 120; ++i) {
    const double time = 1 + i / 2.0;
    MessageWriter writer(Wire::cdr, time);
    put_numbers(writer, Pose3::from_euler(roll, pitch, rate * time).quaternion().coeffs())
        .put(variance)
        .zeros(8);
    put_numbers(put_numbers(writer, 0.02 * up).zeros(9), 9.81 * up + random_vector(random, 1)).zeros(9);
    messages.push_back({"/imu", "sensor_msgs/Imu", time, writer.bytes()});
  }
  Notes notes;
  const auto log = read_imu(TemporaryFolder().write("a.mcap", mcap(messages, "", "cdr")), {.notify = notes});
  CHECK(log.at(7).orientation.has_value() == cause.empty());
  CHECK(notes.text.empty() == cause.empty());
  CHECK_THAT(notes.text, mentions(cause));
}

TEST_CASE("Odometry gives the path from its pose, its twist or both, wherever its yaw starts") {
  const std::string sent = GENERATE("both", "pose", "twist", "world twist");
  const double speed = GENERATE(0.5, -8.0);  // a robot that turns tightly, and a car that reverses
  const Vector6 twist{speed, 0, 0, 0, 0, 0.6};
  BagMessages messages;
  for (int i = 0; i <= 100; ++i) {
    const Pose3 pose = car_at(30, -7, 2.5) * Pose3::exp(twist * i / 20.0);
    const Vector3 velocity =
        sent == "world twist" ? Vector3(pose.rotation() * twist.head<3>()) : twist.head<3>();
    messages.push_back(sent == "pose"
                           ? odometry_of(1 + i / 20.0, pose, Vector3::Zero(), 0)
                           : odometry_of(1 + i / 20.0, sent == "twist" ? Pose3() : pose, velocity, twist[5]));
  }
  CAPTURE(sent, speed);
  const auto log = read_vehicle_log(TemporaryFolder().write("a.mcap", mcap(messages, "", "cdr")));
  const Pose3 end = from_first_pose(dead_reckon(log)).poses.back();
  CHECK(metres_between(end, Pose3::exp(5 * twist)) < 0.02);
  CHECK(degrees_between(end, Pose3::exp(5 * twist)) < 0.01);
}

TEST_CASE("Odometry with positions alone faces the way that it moves") {
  BagMessages messages;
  for (int i = 0; i < 5; ++i)
    messages.push_back(odometry_of(1 + i, car_at(-3 * i, 4 * i), Vector3::Zero(), 0));
  const VehicleReading reading =
      read_vehicle_log(TemporaryFolder().write("a.mcap", mcap(messages, "", "cdr"))).at(2);
  CHECK(reading.speed == Approx(5));
  CHECK(reading.yaw == Approx(std::acos(-0.6)));
}

TEST_CASE("where a bag's clock went back, poses keep their order and other logs are sorted") {
  BagMessages messages;
  for (int i = 0; i < 6; ++i) {
    messages.push_back(odometry_of(i < 3 ? 100 + i : 50 + i, car_at(i), Vector3::UnitX(), 0));
    messages.back().log_time = 100 + i;
  }
  TemporaryFolder folder;
  const auto path = folder.write("a.mcap", mcap(messages, "", "cdr"));
  CHECK(read_trajectory(path).times == std::vector<double>{100, 101, 102, 53, 54, 55});
  Notes notes;
  CHECK(read_vehicle_log(path, {.notify = notes}).at(0).time == 53);
  CHECK_THAT(notes.text, mentions("clock goes back"));
}

}  // namespace wayscan::test
