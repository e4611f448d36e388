#include "cli/job_command.hpp"
#include "wayscan/jobs/stereo_job.hpp"

namespace wayscan::cli {
namespace {

struct StereoCommand {
  std::string input;
  std::filesystem::path output;
  std::string calibration;
  StereoJobOptions job;
  int threads = 0;
  bool trust_calibration = false;
  ReportFlag report;
  bool json = false;

  void run() {
    job.calibration = calibration;
    job.stereo.threads = threads;
    job.stereo.self_calibrate = !trust_calibration;
    job.report = report.options();
    const JobResult result = run_stereo_job(input, output, job, terminal_callbacks());
    conclude(result, json, [&](const Json& summary) {
      fmt::print("{} pairs, {} lost, {:.1f} m, {:.2f} ms per pair\nposes:   {}\n{}", result.trajectory.size(),
                 summary.at("lost_scans").dump(), result.trajectory.length(),
                 summary.at("ms_per_scan").get<double>(), (output / "poses_kitti.txt").string(),
                 report.mention(output));
    });
  }
};

}  // namespace

void add_stereo(CLI::App& program) {
  const auto self = std::make_shared<StereoCommand>();
  CLI::App& command =
      add_command(program, "stereo", "Find the trajectory of a stereo camera", [self] { self->run(); });
  command
      .add_option("input", self->input,
                  "A KITTI sequence or drive, or a folder with left/, right/ and calib.txt")
      ->required();
  add_output_folder(command, self->output);
  command
      .add_option("--calib", self->calibration,
                  "The cameras' projection matrices, in KITTI's format [the input's own]")
      ->type_name("FILE");
  add_recording_flags(command, self->job.recording);
  add_threads_flag(command, self->threads);
  command.add_option("--elevation-offset", "Has no effect on images")->check(between(-9, 9))->group("");
  command.get_option("--topic")->group("");
  command
      .add_option("--max-features", self->job.stereo.max_features,
                  "Estimate a step from at most this many [600]")
      ->check(between(20, 1e5));
  command.add_flag("--no-self-calibration", self->trust_calibration,
                   "Do not learn and remove the errors of the rig and its lenses");
  self->report.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
