#include "cli/command.hpp"
#include "cli/progress.hpp"
#include "cli/settings.hpp"
#include "jobs/run_record.hpp"
#include "wayscan/io/cloud_file.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::cli {
namespace {

/// Every position is in the frame of the first scan, as odometry's are.
void write_truth(const sim::Drive& drive, const std::filesystem::path& folder) {
  const Trajectory truth = from_first_pose(drive.truth());
  write_trajectory(folder / "truth_kitti.txt", truth, TrajectoryFormat::kitti);
  write_trajectory(folder / "truth_tum.txt", truth, TrajectoryFormat::tum);
  write_file(folder / "times.txt", fmt::format("{:.1f}\n", fmt::join(truth.times, "\n")));

  const Pose3 T_first_world = drive.truth().poses.front().inverse();
  write_polylines(folder / "truth_kerbs.csv", transformed(drive.kerbs(), T_first_world));
}

/// For localizing this day on a map of day 0, which starts at another pose.
void write_truth_for_first_day(const sim::Drive& drive, sim::DriveOptions options,
                               const std::filesystem::path& folder) {
  options.day = 0;
  const Pose3 T_map_world = sim::Drive(options).truth().poses.front().inverse();
  Trajectory truth = drive.truth();
  for (Pose3& pose : truth.poses) pose = T_map_world * pose;
  write_trajectory(folder / "truth_day0_tum.txt", truth, TrajectoryFormat::tum);
}

void write_other_sensors(const sim::Drive& drive, const std::filesystem::path& folder) {
  // The town lies where the equator meets the prime meridian, so a degree has these lengths on WGS 84.
  constexpr double metres_per_degree_north = 110574.276;
  constexpr double metres_per_degree_east = 111319.491;
  std::string table = "time,latitude,longitude,altitude,sigma\n";
  for (const auto& [time, position, sigma, vertical_sigma] : drive.gnss_fixes()) {
    table += fmt::format("{:.1f},{:.9f},{:.9f},{:.3f},{}\n", time, position.y() / metres_per_degree_north,
                         position.x() / metres_per_degree_east, position.z(), sigma);
  }
  write_file(folder / "gnss.csv", table);

  table = "time,speed,steering_rad,yaw_rad\n";
  for (const auto& [time, speed, steering, yaw] : drive.vehicle_readings()) {
    table += fmt::format("{:.1f},{:.3f},{:.5f},{:.5f}\n", time, speed, steering, yaw);
  }
  write_file(folder / "vehicle.csv", table);

  table = "time,wx,wy,wz,ax,ay,az\n";
  for (const auto& [time, rate, force, orientation] : drive.imu_readings()) {
    table += fmt::format("{:.6f},{:.6f},{:.6f},{:.6f},{:.5f},{:.5f},{:.5f}\n", time, rate.x(), rate.y(),
                         rate.z(), force.x(), force.y(), force.z());
  }
  write_file(folder / "imu.csv", table);
}

struct SimulateCommand {
  std::filesystem::path output;
  sim::DriveOptions options{.length = 500};
  int beams = 64;
  int threads = 0;
  double swing_degrees = 0;  // a second
  double gyro_range_degrees = 2000;
  double imu_noise = 1;
  std::vector<double> imu_place;
  std::string format = "pcd";
  bool no_distortion = false;
  bool json = false;
  const CLI::App* command = nullptr;

  void run() {
    options.lidar = sim::Lidar::with_beams(beams);
    if (no_distortion) options.lidar.sweep_time = 0;
    options.threads = threads;
    options.swing = radians(swing_degrees);
    options.imu.gyro_range = radians(gyro_range_degrees);
    options.imu.noise.gyro *= imu_noise;
    options.imu.noise.accelerometer *= imu_noise;
    if (const std::vector<double>& at = imu_place; !at.empty())
      options.imu.T_lidar_imu =
          Pose3::from_euler(radians(at[3]), radians(at[4]), radians(at[5]), {at[0], at[1], at[2]});
    const sim::Drive drive(options);
    // Scans left from a longer drive would be read as part of this one.
    if (const auto scans = output / "scans"; is_directory(scans) && !is_empty(scans)) {
      throw FileError(scans, "already holds files: remove it, or choose another folder");
    }
    jobs::write_settings(output, used_settings(*command));
    write_truth(drive, output);
    if (options.day != 0) write_truth_for_first_day(drive, options, output);
    write_other_sensors(drive, output);
    {
      Progress progress(drive.size());
      for (std::size_t i = 0; i < drive.size(); ++i, progress.advance()) {
        write_cloud(output / "scans" / fmt::format("{:06}.{}", i, format), drive.scan(i).cloud);
      }
    }
    if (json) {
      fmt::print("{}", to_text({{"scans", drive.size()}, {"length_m", drive.truth().length()}}));
    } else {
      fmt::print("{} simulated scans over {:.1f} m in {}\n", drive.size(), drive.truth().length(),
                 output.string());
    }
  }
};

}  // namespace

void add_simulate(CLI::App& program) {
  const auto self = std::make_shared<SimulateCommand>();
  sim::DriveOptions& options = self->options;
  CLI::App& command = add_command(
      program, "simulate", "Make a recording of a generated world, with its truth", [self] { self->run(); });
  self->command = &command;
  add_output_folder(command, self->output, "The folder for the recording");
  command.add_option("--seed", options.seed, "Makes the world and the route [1]")->check(between(0, 1e19));
  add_choice(command, "--route", options.route,
             {{"town", sim::Route::town},
              {"highway", sim::Route::highway},
              {"tour", sim::Route::tour},
              {"walk", sim::Route::walk}},
             "Where to drive");
  command.add_option("--length", options.length, "How far to drive [500]")
      ->type_name("M")
      ->check(between(1, 1e5));
  command.add_option("--beams", self->beams, "The LiDAR's beams, such as 16, 64 or 128 [64]")
      ->check(between(1, 512));
  command.add_option("--traffic", options.traffic, "From 0 (none) to 1 (heavy) [0.3]")->check(between(0, 1));
  command.add_option("--day", options.day, "Another day has other parked cars, traffic and noise [0]")
      ->check(between(0, 999));
  command.add_flag("--varied-streets", options.varied_streets,
                   "Add gutters, low kerbs, driveways, parking bays and grass verges");
  command.add_option("--format", self->format, "Of the scans; bin has no point times [pcd]")
      ->check(CLI::IsMember({"pcd", "bin"}));
  command.add_flag("--no-distortion", self->no_distortion, "Take each scan at one instant, as if deskewed");
  command.add_option("--swing", self->swing_degrees, "Swing the LiDAR by hand, at up to this rate [0]")
      ->type_name("DEG/S")
      ->check(between(0, 1000));
  add_list(command, "--imu-extrinsic", self->imu_place, "X,Y,Z,ROLL,PITCH,YAW",
           "The IMU's pose in the LiDAR's frame [the same]")
      ->expected(6)
      ->check(between(-360, 360));
  command.add_option("--imu-offset", options.imu.clock_offset, "What must be added to its stamps [0]")
      ->type_name("S")
      ->check(between(-1e6, 1e6));
  command.add_option("--imu-noise", self->imu_noise, "Its noise, as a multiple of a built-in IMU's [1]")
      ->check(between(0, 1000));
  command.add_option("--gyro-range", self->gyro_range_degrees, "The rate at which it saturates [2000]")
      ->type_name("DEG/S")
      ->check(between(1, 1e5));
  add_threads_flag(command, self->threads);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
