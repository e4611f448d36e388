#include "cli/odometry_flags.hpp"
#include "cli/progress.hpp"
#include "cli/run_record.hpp"
#include "cli/scan_feed.hpp"
#include "cli/scan_table.hpp"
#include "cli/side_inputs.hpp"
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/pipeline/boundary_mapper.hpp"

namespace wayscan::cli {
namespace {

Json line_totals(std::span<const Polyline> lines) {
  double length = 0;
  std::size_t vertices = 0;
  for (const Polyline& line : lines) {
    length += line.length();
    vertices += line.vertices.size();
  }
  return {{"lines", lines.size()}, {"vertices", vertices}, {"length_m", std::round(10 * length) / 10}};
}

/// One pass over the scans, and what it gathers.
struct BoundaryRun {
  static constexpr double picture_reach = 30;  // m

  BoundaryMapper mapper;
  TopView view{picture_reach};
  std::vector<OdometryStep> steps{};
  std::vector<double> seconds{};  // of each scan, with odometry
  double extraction_seconds = 0;

  void add(const Scan& scan, const OdometryStep& step) {
    const detail::Stopwatch clock;
    mapper.add(scan.cloud, step);
    extraction_seconds += clock.seconds();
    seconds.push_back(step.processing_time + clock.seconds());
    view.add(scan.cloud, step.T_world_sensor, step.status);
    steps.push_back(step);
  }

  [[nodiscard]] std::vector<double> stamps() const {
    std::vector<double> times;
    std::ranges::transform(steps, std::back_inserter(times), &OdometryStep::time);
    return times;
  }

  /// Draws the scans again if the solution has moved them so far that it shows.
  void redraw(const MapSolution& solution, const ScanFeed& scans) {
    const auto in_place = [](const OdometryStep& a, const OdometryStep& b) {
      return (a.T_world_sensor.translation() - b.T_world_sensor.translation()).head<2>().norm() < 0.2;
    };
    if (ScanFeed::stop_requested() || std::ranges::equal(steps, solution.steps, in_place)) return;
    TopView moved(picture_reach);
    ScanFeed again = scans.again();
    Progress progress(steps.size(), "drawing");
    Scan scan;
    for (const OdometryStep& step : solution.steps) {
      if (!again.read(scan)) return;
      moved.add(scan.cloud, step.T_world_sensor, step.status);
      progress.advance();
    }
    view = std::move(moved);
  }
};

struct BoundariesCommand {
  std::string input;
  std::filesystem::path output;
  RecordingOptions recording;
  OdometryFlags odometry;
  SideInputs side;
  PoseLog vehicle;
  DeadReckoningOptions reckoning;
  double sensor_ahead = 0;  // m
  BoundaryOptions options;
  bool no_markings = false;
  RunRecord record;
  bool json = false;

  void run() {
    const detail::Stopwatch clock;
    require_no_map(output);
    ScanFeed scans(input, recording);
    side.open(input, recording, scans.info());
    if (!vehicle.path.empty())
      vehicle.reckon(Pose3::from_translation({sensor_ahead, 0, 0}), reckoning, input, recording, scans.info(),
                     side.clock_offset());
    OdometryOptions tracking = odometry.options_for(scans.info());
    if (!tracking.scan.up) tracking.scan.up = side.up_at_start(scans.again());
    options.scan = tracking.scan;
    options.extract.markings = !no_markings;
    ScanTable table(output / "scans.csv");
    BoundaryRun pass{BoundaryMapper(options)};
    gather(scans, tracking, pass);
    scans.require_any();
    require_poses(pass);

    const detail::Stopwatch solving;
    const SideMeasurements measured = side.measurements(pass.stamps());
    const BoundarySolution solution =
        side.poses.is_open()
            ? BoundarySolution{solution_from_poses(pass.steps, measured), pass.mapper.lines()}
            : pass.mapper.solve(measured);
    pass.extraction_seconds += solving.seconds();
    write_road_lines(output, solution.lines, solution.georeference);
    write_pose_files(output, solution.trajectory);
    pass.redraw(solution, scans);
    pass.view.write(output / "boundaries.png", solution.lines);
    for (const OdometryStep& step : solution.steps) table.add(step);
    table.commit();
    Json summary = table.summary(clock.seconds());
    scans.add_counts(summary);
    record.topic = scans.info().topic;
    report(std::move(summary), solution, pass);
    scans.finish();
    side.require_overlap(pass.stamps());
    side.explain_georeference(solution);
  }

  void gather(ScanFeed& scans, const OdometryOptions& tracking, BoundaryRun& pass) const {
    Progress progress(scans.info().scans);
    const auto read = [&](Scan& next) { return scans.read_in_sensor_frame(next, options.scan); };
    const auto add = [&](const Scan& scan, const OdometryStep& step) {
      pass.add(scan, in_level_world(step));
      progress.advance();
    };
    const PoseLog& poses = vehicle.is_open() ? vehicle : side.poses;
    if (!poses.is_open()) return Odometry(tracking).run(read, add);
    std::optional<Pose3> T_first_world;
    for (Scan scan; read(scan);) {
      OdometryStep step =
          poses.step(pass.steps.size(), scan.time, options.scan.voxel_size > 0 ? options.scan.voxel_size : 1);
      if (!T_first_world) T_first_world = step.T_world_sensor.inverse();
      step.T_world_sensor = *T_first_world * step.T_world_sensor;
      add(scan, step);
    }
  }

  void require_poses(const BoundaryRun& pass) const {
    const auto posed =
        std::ssize(pass.steps) - std::ranges::count(pass.steps, TrackStatus::lost, &OdometryStep::status);
    if (posed > 1 || posed == std::ssize(pass.steps)) return;
    side.require_overlap(pass.stamps());
    vehicle.require_overlap(pass.steps.front().time, pass.steps.back().time);
    if (!vehicle.is_open() && !side.poses.is_open()) throw FileError(input, "no two scans could be matched");
    if (posed == 0) throw FileError(input, "no scan has a pose");
  }

  void report(Json summary, const BoundarySolution& solution, const BoundaryRun& pass) const {
    const auto scans = static_cast<double>(solution.steps.size());
    summary.update({{"extraction_ms_per_scan", to_thousandths(1e3 * pass.extraction_seconds / scans)},
                    {"boundaries", line_totals(solution.lines.boundaries)},
                    {"markings", line_totals(solution.lines.markings)},
                    {"revisits", solution.loops.size()},
                    {"used_fixes", solution.used_fixes},
                    {"georeferenced", solution.georeference.has_value()}});
    write_file(output / "summary.json", to_text(summary));
    Report page = report_of(solution.steps);
    for (std::size_t i = 0; i < page.scans.size(); ++i) page.scans[i].processing_time = pass.seconds.at(i);
    page.loops = solution.loops;
    page.lines = solution.lines;
    record.write(output, std::move(page), summary, pass.view);
    if (summary.at("lost_scans") > 0)
      note(fmt::format("{} scans have no trusted pose and are left out; see scans.csv",
                       summary.at("lost_scans").dump()));
    if (solution.lines.boundaries.empty()) note("no kerbs were found, so the map of boundaries is empty");
    if (json) return fmt::print("{}", to_text(summary));
    fmt::print("{} scans, {:.1f} m, {:.2f} ms per scan\n", scans, summary.at("distance_m").get<double>(),
               summary.at("ms_per_scan").get<double>());
    for (const char* kind : {"boundaries", "markings"}) {
      fmt::print("{:<11} {} lines, {:.1f} m, in {}\n", std::string(kind) + ":",
                 summary.at(kind).at("lines").dump(), summary.at(kind).at("length_m").get<double>(),
                 (output / kind).string() + ".csv");
    }
    fmt::print("picture:    {}\n{}", (output / "boundaries.png").string(), record.mention(output, 12));
  }
};

}  // namespace

void add_boundaries(CLI::App& program) {
  const auto self = std::make_shared<BoundariesCommand>();
  CLI::App& command = add_command(program, "boundaries", "Make a vector map of kerbs and lane markings",
                                  [self] { self->run(); });
  add_recording_input(command, self->input);
  add_output_folder(command, self->output);
  add_recording_flags(command, self->recording);
  self->side.add_to(command);
  const FlagGroup vehicle(command, "Dead reckoning");
  add_log_flags(command, "--vehicle", self->vehicle.path, self->vehicle.topic,
                "Take poses from this log of speed, steering and compass");
  command.get_option("--vehicle")->excludes("--poses");
  add_length(command, "--wheelbase", self->reckoning.wheelbase, 0.05, 30,
             "...of a vehicle whose axles are this far apart");
  add_length(command, "--sensor-ahead", self->sensor_ahead, -30, 30,
             "...with the LiDAR this far ahead of the rear axle");
  const FlagGroup lines(command, "The lines");
  BoundaryOptions& options = self->options;
  add_choice(command, "--boundary-method", options.method,
             {{"kerbs", BoundaryMethod::kerbs}, {"obstacles", BoundaryMethod::obstacles}},
             "Follow the kerbs, or outline the first obstacles, as He et al. do");
  add_length(command, "--min-kerb-height", options.extract.min_kerb_height, 0.001, 0.3,
             "A lower step is no kerb");
  add_length(command, "--min-length", options.extract.min_length, 0, 25, "A shorter boundary is left out");
  add_length(command, "--tolerance", options.tolerance, 0.001, 10, "Simplifying may move a line this far");
  command.add_flag("--no-markings", self->no_markings, "Do not look for lane markings");
  self->odometry.add_to(command);
  self->record.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
