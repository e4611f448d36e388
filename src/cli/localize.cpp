#include "cli/job_command.hpp"
#include "cli/map_flags.hpp"
#include "cli/odometry_flags.hpp"
#include "cli/side_flags.hpp"
#include "wayscan/jobs/localization_job.hpp"

namespace wayscan::cli {
namespace {

struct LocalizeCommand {
  std::filesystem::path map;
  std::string input;
  std::filesystem::path output;
  LocalizationJobOptions job;
  OdometryFlags odometry;
  ImuFlags imu;
  double motion_noise_percent = 2;
  LocalizerFlags localizer;
  ReportFlag report;
  ViewFlag view;
  bool json = false;

  void run() {
    job.localizer.odometry = odometry.options();
    localizer.apply_to(job.localizer);
    job.imu_mount = imu.mount();
    job.motion_noise = motion_noise_percent / 100;
    job.report = report.options();
    const JobResult result = view.watch(terminal_callbacks(), [&](const JobCallbacks& callbacks) {
      return run_localization_job(map, input, output, job, callbacks);
    });
    conclude(result, json, [&](const Json& summary) { print_text(summary); });
  }

  void print_text(const Json& summary) const {
    fmt::print("{} scans: {} tracking, {} coasting, {} lost; {:.2f} ms per scan\nposes:  {}\nstatus: {}\n{}",
               summary["scans"].dump(), summary["tracking_scans"].dump(), summary["coasting_scans"].dump(),
               summary["lost_scans"].dump(), summary["ms_per_scan"].get<double>(),
               (output / "poses_kitti.txt").string(), (output / "scans.csv").string(),
               report.mention(output, 8));
    if (!summary.contains("update")) return;
    const Json& update = summary["update"];
    fmt::print("map:    {} has {} more scans; {} things came and {} went\nchange: {}\n", map.string(),
               update["drawn_scans"].dump(), update["came"].dump(), update["went"].dump(),
               (output / (job.report.enabled ? "changes.html" : "changes.csv")).string());
  }
};

}  // namespace

void add_localize(CLI::App& program) {
  const auto self = std::make_shared<LocalizeCommand>();
  CLI::App& command =
      add_command(program, "localize", "Find a recording's poses on a map", [self] { self->run(); });
  self->localizer.add_to(command, self->map, self->job);
  add_recording_input(command, self->input);
  add_output_folder(command, self->output);
  add_log_flags(command, "--motion", self->job.motion,
                "Take the LiDAR's motion from this trajectory, and not from its scans");
  command.add_option("--motion-noise", self->motion_noise_percent, "...whose steps err by this much [2]")
      ->type_name("PERCENT")
      ->check(between(0, 100));
  self->imu.add_to(command, self->job.imu);
  add_clock_offset_flag(command, self->job.clock_offset,
                        "Add this to the stamps of either log [0, or estimated for an IMU]");
  command.add_flag("--update", self->job.update, "Add the recording to the map, and take out what is gone");
  add_recording_flags(command, self->job.recording);
  add_frame_flags(command, self->job.recording);
  self->odometry.add_to(command);
  self->odometry.add_deadline_to(command);
  self->report.add_to(command);
  self->view.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
