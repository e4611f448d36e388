#include "cli/job_command.hpp"
#include "cli/odometry_flags.hpp"
#include "cli/side_flags.hpp"
#include "wayscan/jobs/boundary_job.hpp"

namespace wayscan::cli {
namespace {

struct BoundariesCommand {
  std::string input;
  std::filesystem::path output;
  BoundaryJobOptions job;
  OdometryFlags odometry;
  SideFlags side;
  bool no_markings = false;
  ReportFlag report;
  bool json = false;

  void run() {
    job.odometry = odometry.options();
    job.logs = side.logs();
    job.boundaries.extract.markings = !no_markings;
    job.report = report.options();
    const BoundaryJobResult result = run_boundary_job(input, output, job, terminal_callbacks());
    conclude(result, json, [&](const Json& summary) { print_text(summary); });
  }

  void print_text(const Json& summary) const {
    fmt::print("{} scans, {:.1f} m, {:.2f} ms per scan\n", summary.at("scans").dump(),
               summary.at("distance_m").get<double>(), summary.at("ms_per_scan").get<double>());
    for (const char* kind : {"boundaries", "markings"}) {
      fmt::print("{:<11} {} lines, {:.1f} m, in {}\n", std::string(kind) + ":",
                 summary.at(kind).at("lines").dump(), summary.at(kind).at("length_m").get<double>(),
                 (output / kind).string() + ".csv");
    }
    fmt::print("lanes:      {} lanelets, {:.1f} m, in {}\n", summary.at("lanes").at("lanelets").dump(),
               summary.at("lanes").at("length_m").get<double>(), (output / "lanes.osm").string());
    fmt::print("picture:    {}\n{}", (output / "boundaries.png").string(), report.mention(output, 12));
  }
};

}  // namespace

void add_boundaries(CLI::App& program) {
  const auto self = std::make_shared<BoundariesCommand>();
  CLI::App& command = add_command(program, "boundaries", "Make a vector map of kerbs and lane markings",
                                  [self] { self->run(); });
  add_recording_input(command, self->input);
  add_output_folder(command, self->output);
  add_recording_flags(command, self->job.recording);
  add_frame_flags(command, self->job.recording);
  self->side.add_to(command);
  const FlagGroup vehicle(command, "Dead reckoning");
  add_log_flags(command, "--vehicle", self->job.vehicle,
                "Take poses from this log of speed, steering and compass");
  command.get_option("--vehicle")->excludes("--poses");
  add_length(command, "--wheelbase", self->job.reckoning.wheelbase, 0.05, 30,
             "...of a vehicle whose axles are this far apart");
  add_length(command, "--sensor-ahead", self->job.sensor_ahead, -30, 30,
             "...with the LiDAR this far ahead of the rear axle");
  const FlagGroup lines(command, "The lines");
  BoundaryOptions& options = self->job.boundaries;
  add_choice(command, "--boundary-method", options.method,
             {{"kerbs", BoundaryMethod::kerbs}, {"obstacles", BoundaryMethod::obstacles}},
             "Follow the kerbs, or outline the first obstacles, as He et al. do");
  add_length(command, "--min-kerb-height", options.extract.min_kerb_height, 0.001, 0.3,
             "A lower step is no kerb");
  add_length(command, "--min-length", options.extract.min_length, 0, 25, "A shorter boundary is left out");
  add_length(command, "--tolerance", options.tolerance, 0.001, 10, "Simplifying may move a line this far");
  command.add_flag("--no-markings", self->no_markings, "Do not look for lane markings");
  add_length(command, "--lane-width", self->job.lanes.width, 2, 6,
             "A lane that lines do not bound is this wide");
  self->odometry.add_to(command);
  self->report.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
