// A robot's program: drivers call back on their own threads, and a control loop asks for the pose at 100 Hz.
// A simulated car stands in for the drivers, in real time.
#include <chrono>
#include <iostream>
#include <thread>
#include <wayscan/pipeline/graph_slam.hpp>
#include <wayscan/sim/drive.hpp>

namespace {

class Robot {
 public:
  explicit Robot(const wayscan::Pose3& T_base_lidar)
      : slam_({.odometry = {.T_base_sensor = T_base_lidar, .deadline = 0.01}, .online = true}) {}

  // Each may have a thread of its own.
  void on_imu(const wayscan::ImuReading& reading) { slam_.add_imu(reading); }
  void on_wheels(const wayscan::WheelReading& reading) { slam_.add_wheels(reading); }
  void on_scan(const wayscan::Scan& scan) { slam_.add(scan); }  // back in about 10 ms, however hard the scan

  void on_control_tick(double time) {
    const wayscan::PosePrediction now = slam_.predict(time);  // smooth: steer by this
    if (now.status == wayscan::TrackStatus::lost) return;
    T_map_base = slam_.map_correction() * now.pose;  // jumps as loops close: plan by this
  }

  wayscan::Pose3 T_map_base;

 private:
  wayscan::GraphSlam slam_;
};

}  // namespace

int main() try {
  const wayscan::sim::Drive drive({.length = 30, .lidar = wayscan::sim::Lidar::with_beams(16)});
  const auto T_base_lidar = wayscan::Pose3::from_translation({0, 0, wayscan::sim::Drive::sensor_height});
  Robot robot(T_base_lidar);

  const auto start = std::chrono::steady_clock::now();
  const auto await = [&](double time) {
    std::this_thread::sleep_until(start + std::chrono::duration<double>(time));
  };
  const std::jthread imu([&] {
    for (const wayscan::ImuReading& reading : drive.imu_readings()) {
      await(reading.time);
      robot.on_imu(reading);
    }
  });
  const std::jthread wheels([&] {
    for (const auto& [time, speed, steering, yaw] : drive.vehicle_readings()) {
      await(time);
      robot.on_wheels({time, speed, speed * std::tan(steering) / wayscan::sim::Drive::wheelbase});
    }
  });
  const std::jthread lidar([&] {
    for (std::size_t i = 0; i < drive.size(); ++i) {
      const wayscan::Scan scan = drive.scan(i);
      await(scan.time + 0.06);  // its sweep has ended
      robot.on_scan(scan);
    }
  });

  const wayscan::Trajectory& truth = drive.truth();
  double time = 0;
  for (int tick = 0; tick * 0.01 <= truth.times.back(); ++tick) {
    await(time = tick * 0.01);
    robot.on_control_tick(time);
  }
  const wayscan::Pose3 T_true =
      T_base_lidar * truth.poses[0].inverse() * truth.at(time) * T_base_lidar.inverse();
  std::cout << (robot.T_map_base.translation() - T_true.translation()).norm() << " m from the truth\n";
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
