#include "cli/odometry_flags.hpp"
#include "cli/progress.hpp"
#include "cli/run_record.hpp"
#include "cli/scan_feed.hpp"
#include "cli/scan_table.hpp"
#include "cli/side_inputs.hpp"
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/map_writer.hpp"
#include "wayscan/pipeline/map_builder.hpp"

namespace wayscan::cli {
namespace {

struct MapCommand {
  std::string input;
  std::filesystem::path output;
  RecordingOptions recording;
  OdometryFlags odometry;
  SideInputs side;
  MapperOptions mapping;
  MapBuilderOptions building;
  bool no_loops = false;
  bool keep_moving = false;
  bool no_boundaries = false;
  double max_drift_percent = 3;
  RunRecord record;
  bool json = false;

  void run() {
    const detail::Stopwatch clock;
    ScanFeed scans(input, recording);
    side.open(input, recording, scans.info());
    mapping.odometry = odometry.options_for(scans.info());
    if (!mapping.odometry.scan.up && !side.poses.is_open())
      mapping.odometry.scan.up = side.up_at_start(scans.again());
    mapping.loops.enabled = !no_loops;
    mapping.loops.max_drift = max_drift_percent / 100;
    building.scan = mapping.odometry.scan;
    building.threads = mapping.odometry.threads;
    building.remove_moving_objects = !keep_moving;
    const bool replaces = holds_map(output);
    MapWriter writer(output, {building.raster, building.cloud_resolution, building.threads});
    if (scans.info().total_scans == 1 && !side.poses.is_open() && draw_whole_cloud(scans.again(), writer))
      return;
    MapSink sink = MapSink::of(writer);
    if (no_boundaries) sink.lines = nullptr;
    MapBuilder builder(building, sink);

    const MapSolution solution =
        side.poses.is_open() ? draw_at_given_poses(scans, builder) : track_and_draw(scans, builder);
    if (ScanFeed::stop_requested()) keep_poses_and_stop(solution, replaces);
    if (replaces) {  // a good map is not given up for a faulty one
      scans.finish();
      side.require_overlap(solution.trajectory.times);
    }
    builder.finish();
    Json summary = write_tables(solution, scans, writer.staging_folder(), clock.seconds());
    const std::filesystem::path folder = canonical(output);  // "." names the old map once that is replaced
    writer.commit(solution);
    const auto update_time = [&] {
      summary["ms_per_scan"] =
          to_thousandths(1e3 * clock.seconds() / static_cast<double>(solution.steps.size()));
    };
    update_time();
    record.topic = scans.info().topic;
    record.write_for_map(folder, report_of(solution.steps), summary);
    update_time();
    report(summary);
    if (!replaces) scans.finish();
    side.require_overlap(solution.trajectory.times);
    side.explain_georeference(solution);
  }

  bool draw_whole_cloud(ScanFeed feed, MapWriter& writer) const {
    Scan scan;
    feed.read(scan);
    if (!seems_whole_area(scan.cloud, building.raster)) return false;
    const std::size_t finite = summarize(scan.cloud).finite_points;
    rasterize_cloud(scan.cloud, building.raster, MapSink::of(writer).tile);
    writer.add_points(scan.cloud);
    const std::filesystem::path folder = canonical(output);
    writer.commit({});
    record.write_for_map(folder, {}, Json::object());
    fmt::print("{}", json ? to_text({{"scans", 0}, {"points", finite}})
                          : fmt::format("a cloud of {} points\nmap:     {}\n", finite, output.string()));
    return true;
  }

  MapSolution track_and_draw(ScanFeed& scans, MapBuilder& builder) const {
    MapSolution solution = track(scans);
    if (ScanFeed::stop_requested()) return solution;
    if (solution.steps.size() > 1 &&
        std::ranges::count(solution.steps, TrackStatus::lost, &OdometryStep::status) + 1 >=
            std::ssize(solution.steps))
      throw FileError(input, "no two scans could be matched");
    ScanFeed again = scans.again();
    draw(again, builder, [&](std::size_t n, const Scan&) { return solution.steps.at(n); });
    return solution;
  }

  MapSolution track(ScanFeed& scans) const {
    Mapper mapper(mapping);
    std::vector<double> stamps;
    Progress progress(scans.info().scans, "tracking");
    mapper.run([&](Scan& next) { return scans.read_in_sensor_frame(next, building.scan); },
               [&](const Scan& scan, const OdometryStep&) {
                 stamps.push_back(scan.time);
                 progress.advance();
               });
    scans.require_any();
    return mapper.solve(side.measurements(stamps));
  }

  MapSolution draw_at_given_poses(ScanFeed& scans, MapBuilder& builder) const {
    const double voxel_size =
        building.scan.voxel_size > 0 ? building.scan.voxel_size : 5 * building.raster.cell_size;
    std::vector<OdometryStep> steps;
    std::vector<double> stamps;
    draw(scans, builder, [&](std::size_t n, const Scan& scan) {
      stamps.push_back(scan.time);
      return steps.emplace_back(side.poses.step(n, scan.time, voxel_size));
    });
    scans.require_any();
    if (std::ranges::count(steps, TrackStatus::lost, &OdometryStep::status) == std::ssize(steps))
      side.require_overlap(stamps);
    return solution_from_poses(std::move(steps), side.measurements(stamps));
  }

  void draw(ScanFeed& scans, MapBuilder& builder,
            const std::function<OdometryStep(std::size_t, const Scan&)>& step_of) const {
    Progress progress(scans.info().scans, "drawing");
    std::size_t n = 0;
    builder.run([&](Scan& next, OdometryStep& step) {
      if (!scans.read_in_sensor_frame(next, building.scan)) return false;
      step = step_of(n++, next);
      progress.advance();
      return true;
    });
  }

  [[noreturn]] void keep_poses_and_stop(const MapSolution& solution, bool replaces) const {
    const std::filesystem::path folder =
        replaces ? std::filesystem::path(canonical(output).string() + ".interrupted") : output;
    write_pose_files(folder, solution.trajectory);
    throw Interrupted(fmt::format("interrupted; no map was written, and {} has the poses of {} scans",
                                  folder.string(), solution.steps.size()));
  }

  Json write_tables(const MapSolution& solution, const ScanFeed& scans, const std::filesystem::path& folder,
                    double seconds) const {
    ScanTable table(folder / "scans.csv");
    for (const OdometryStep& step : solution.steps) table.add(step);
    table.commit();
    if (const auto& T_camera_lidar = scans.info().T_camera_lidar)
      write_trajectory(folder / "poses_camera.txt", in_sensor_frame(solution.trajectory, *T_camera_lidar),
                       TrajectoryFormat::kitti);
    Json summary = table.summary(seconds);
    scans.add_counts(summary);
    summary.update({{"loops", solution.loops.size()},
                    {"used_fixes", solution.used_fixes},
                    {"rejected_fixes", solution.rejected_fixes},
                    {"georeferenced", solution.georeference.has_value()},
                    {"threads", building.threads.count()}});
    table.add_calibration(summary, building.scan);
    write_file(folder / "summary.json", to_text(summary));
    return summary;
  }

  void report(const Json& summary) const {
    const auto count = [&](const char* key) { return summary.at(key).get<std::size_t>(); };
    if (count("lost_scans") > 0)
      note(
          fmt::format("{} scans have no trusted pose and are not drawn; see scans.csv", count("lost_scans")));
    if (json) return fmt::print("{}", to_text(summary));
    fmt::print("{} scans, {} lost, {:.1f} m, {} loops, {:.2f} ms per scan\n", count("scans"),
               count("lost_scans"), summary.at("distance_m").get<double>(), count("loops"),
               summary.at("ms_per_scan").get<double>());
    if (summary.at("georeferenced") == true)
      fmt::print("georeferenced by {} fixes; {} rejected\n", count("used_fixes"), count("rejected_fixes"));
    fmt::print("map:     {}\npicture: {}\n{}", output.string(), (output / "overview.png").string(),
               record.mention(output));
  }
};

}  // namespace

void add_map(CLI::App& program) {
  const auto self = std::make_shared<MapCommand>();
  CLI::App& command = add_command(program, "map", "Build a map from a recording", [self] { self->run(); });
  add_recording_input(command, self->input);
  add_output_folder(command, self->output, "The map's folder");
  add_recording_flags(command, self->recording);
  self->side.add_to(command);
  const FlagGroup loops(command, "Loops");
  command.add_flag("--no-loops", self->no_loops, "Do not search for loops");
  add_choice(command, "--loop-constraint", self->mapping.loops.constraint,
             {{"planes", LoopConstraint::planes}, {"features", LoopConstraint::features}},
             "Measure a loop by point-to-plane ICP, or by LOAM's edges and surfaces");
  command
      .add_option("--max-drift", self->max_drift_percent,
                  "A place further off than odometry can have strayed is no loop [3]")
      ->type_name("PERCENT")
      ->check(between(0.01, 100));
  const FlagGroup drawing(command, "The map");
  RasterOptions& raster = self->building.raster;
  add_length(command, "--cell-size", raster.cell_size, 0.001, 1000, "The side of the raster's cells");
  add_length(command, "--map-range", raster.range, 0.1, 1000,
             "Draw points out to this distance from the sensor");
  add_length(command, "--obstacle-height", raster.obstacle_height, 0.001, 1000,
             "What rises this far from the ground is an obstacle");
  add_length(command, "--clearance", raster.clearance, 0.01, 1000,
             "What is higher over the ground overhangs, and is not in the raster");
  add_length(command, "--cloud-resolution", self->building.cloud_resolution, 0, 1000,
             "One point of cloud.pcd per cell of this size; 0 for no cloud");
  command.add_flag("--keep-moving", self->keep_moving, "Leave moving objects in the cloud");
  command.add_flag("--no-boundaries", self->no_boundaries, "Do not look for kerbs and lane markings");
  self->odometry.add_to(command);
  self->record.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
