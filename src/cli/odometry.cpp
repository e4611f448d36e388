#include "cli/job_command.hpp"
#include "cli/odometry_flags.hpp"
#include "cli/side_flags.hpp"
#include "wayscan/jobs/odometry_job.hpp"

namespace wayscan::cli {
namespace {

struct OdometryCommand {
  std::string input;
  std::filesystem::path output;
  OdometryJobOptions job;
  OdometryFlags odometry;
  ImuFlags imu;
  bool keep_moving = false;
  ReportFlag report;
  ViewFlag view;
  bool json = false;

  void run() {
    job.odometry = odometry.options();
    job.imu_mount = imu.mount();
    job.remove_moving_objects = !keep_moving;
    job.report = report.options();
    const OdometryJobResult result = view.watch(terminal_callbacks(), [&](const JobCallbacks& callbacks) {
      return run_odometry_job(input, output, job, callbacks);
    });
    conclude(result, json, [&](const Json& summary) { print_text(summary); });
  }

  void print_text(const Json& summary) const {
    fmt::print("{} scans, {} lost, {:.1f} m, {:.2f} ms per scan\nposes:   {}\npicture: {}\n{}",
               summary.at("scans").dump(), summary.at("lost_scans").dump(),
               summary.at("distance_m").get<double>(), summary.at("ms_per_scan").get<double>(),
               (output / "poses_kitti.txt").string(), (output / "trajectory.png").string(),
               report.mention(output));
  }
};

}  // namespace

void add_odometry(CLI::App& program) {
  const auto self = std::make_shared<OdometryCommand>();
  CLI::App& command =
      add_command(program, "odometry", "Find the trajectory of a recording", [self] { self->run(); });
  add_recording_input(command, self->input);
  add_output_folder(command, self->output);
  add_recording_flags(command, self->job.recording);
  add_frame_flags(command, self->job.recording);
  self->imu.add_to(command, self->job.imu);
  add_clock_offset_flag(command, self->job.clock_offset, "...and add this to its stamps [estimated]");
  self->odometry.add_to(command);
  self->odometry.add_deadline_to(command);
  command.add_flag("--save-cloud", self->job.save_cloud,
                   "Write cloud.pcd: all scans joined, without moving objects");
  command
      .add_option("--cloud-resolution", self->job.cloud_resolution,
                  "...with one point per cell of this size [voxel size / 5]")
      ->type_name("M")
      ->check(between(0.001, 1000));
  command.add_flag("--keep-moving", self->keep_moving, "...and with the moving objects");
  self->report.add_to(command);
  self->view.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
