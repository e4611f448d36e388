// Tracks a simulated drive, scores it, and writes a page with its errors.
#include <iostream>
#include <wayscan/io/report.hpp>
#include <wayscan/metrics/trajectory_error.hpp>
#include <wayscan/pipeline/odometry.hpp>
#include <wayscan/sim/drive.hpp>

int main() try {
  const wayscan::sim::Drive drive({.seed = 7, .length = 40, .lidar = wayscan::sim::Lidar::with_beams(16)});
  wayscan::Odometry odometry;
  wayscan::Trajectory estimate;
  for (std::size_t i = 0; i < drive.size(); ++i) {
    const wayscan::OdometryStep step = odometry.add(drive.scan(i));
    estimate.push_back(step.pose_time(), step.T_world_sensor);
  }
  const wayscan::Trajectory truth = wayscan::from_first_pose(drive.truth());

  const wayscan::Pose3 alignment = wayscan::best_alignment(estimate, truth);
  const double error = wayscan::absolute_error(estimate, truth, alignment).rmse;
  wayscan::write_report("errors.html", wayscan::error_report(estimate, truth));

  std::cout << error << " m RMS; see errors.html\n";
  return error < 0.1 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
