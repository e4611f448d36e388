#include "cli/job_command.hpp"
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
  bool no_loops = false;
  bool keep_moving = false;
  bool no_boundaries = false;
  double max_drift_percent = 3;
  ReportFlag report;
  ViewFlag view;
  bool json = false;

  void run() {
    job.odometry = odometry.options();
    job.logs = side.logs();
    job.loops.enabled = !no_loops;
    job.loops.max_drift = max_drift_percent / 100;
    job.remove_moving_objects = !keep_moving;
    job.find_road_lines = !no_boundaries;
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
  const FlagGroup loops(command, "Loops");
  command.add_flag("--no-loops", self->no_loops, "Do not search for loops");
  add_choice(command, "--loop-constraint", self->job.loops.constraint,
             {{"planes", LoopConstraint::planes}, {"features", LoopConstraint::features}},
             "Measure a loop by point-to-plane ICP, or by LOAM's edges and surfaces");
  command
      .add_option("--max-drift", self->max_drift_percent,
                  "A place further off than odometry can have strayed is no loop [3]")
      ->type_name("PERCENT")
      ->check(between(0.01, 100));
  command
      .add_flag("--refine", self->job.refine, "Then adjust all poses against the planes that the scans share")
      ->excludes("--poses");
  const FlagGroup drawing(command, "The map");
  RasterOptions& raster = self->job.raster;
  add_length(command, "--cell-size", raster.cell_size, 0.001, 1000, "The side of the raster's cells");
  add_length(command, "--map-range", raster.range, 0.1, 1000,
             "Draw points out to this distance from the sensor");
  add_length(command, "--obstacle-height", raster.obstacle_height, 0.001, 1000,
             "What rises this far from the ground is an obstacle");
  add_length(command, "--clearance", raster.clearance, 0.01, 1000,
             "What is higher over the ground overhangs, and is not in the raster");
  add_length(command, "--cloud-resolution", self->job.cloud_resolution, 0, 1000,
             "One point of cloud.pcd per cell of this size; 0 for no cloud");
  command.add_flag("--keep-moving", self->keep_moving, "Leave moving objects in the cloud");
  command.add_flag("--no-boundaries", self->no_boundaries, "Do not look for kerbs and lane markings");
  self->odometry.add_to(command);
  self->report.add_to(command);
  self->view.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
