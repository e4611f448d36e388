#include "cli/job_command.hpp"
#include "cli/map_flags.hpp"
#include "cli/odometry_flags.hpp"
#include "cli/side_flags.hpp"
#include "wayscan/jobs/map_job.hpp"

namespace wayscan::cli {
namespace {

struct MapCommand {
  std::string input;
  std::filesystem::path output;
  MapJobOptions job;
  OdometryFlags odometry;
  SideFlags side;
  MapFlags map;
  ReportFlag report;
  ViewFlag view;
  bool json = false;

  void run() {
    job.odometry = odometry.options();
    job.logs = side.logs();
    map.apply_to(job);
    job.report = report.options();
    const MapJobResult result =
        view.watch(terminal_callbacks("tracking"),
                   [&](const JobCallbacks& callbacks) { return run_map_job(input, output, job, callbacks); });
    conclude(result, json, [&](const Json& summary) { print_text(summary); });
  }

  void print_text(const Json& summary) const {
    const auto count = [&](const char* key) { return summary.at(key).get<std::size_t>(); };
    if (summary.contains("points"))
      return fmt::print("a cloud of {} points\nmap:     {}\n", count("points"), output.string());
    fmt::print("{} scans, {} lost, {:.1f} m, {} loops, {:.2f} ms per scan\n", count("scans"),
               count("lost_scans"), summary.at("distance_m").get<double>(), count("loops"),
               summary.at("ms_per_scan").get<double>());
    if (summary.at("georeferenced") == true)
      fmt::print("georeferenced by {} fixes; {} rejected\n", count("used_fixes"), count("rejected_fixes"));
    fmt::print("map:     {}\npicture: {}\n{}", output.string(), (output / "overview.png").string(),
               report.mention(output));
  }
};

}  // namespace

void add_map(CLI::App& program) {
  const auto self = std::make_shared<MapCommand>();
  CLI::App& command = add_command(program, "map", "Build a map from a recording", [self] { self->run(); });
  add_recording_input(command, self->input);
  add_output_folder(command, self->output, "The map's folder");
  add_recording_flags(command, self->job.recording);
  add_frame_flags(command, self->job.recording);
  self->side.add_to(command);
  self->map.add_loop_flags(command, self->job);
  command
      .add_flag("--refine", self->job.refine, "Then adjust all poses against the planes that the scans share")
      ->excludes("--poses")
      ->group("Loops");
  self->map.add_drawing_flags(command, self->job);
  self->odometry.add_to(command);
  self->report.add_to(command);
  self->view.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
