#include "cli/odometry_output.hpp"
#include "cli/progress.hpp"
#include "cli/scan_feed.hpp"
#include "wayscan/pipeline/static_cloud.hpp"

namespace wayscan::cli {
namespace {

struct OdometryCommand {
  std::string input;
  std::filesystem::path output;
  RecordingOptions recording;
  ScanFlags scan;
  OdometryOptions options;
  bool no_deskew = false;
  bool times_from_azimuth = false;
  bool anticlockwise = false;
  double spin_rate = 10;  // Hz
  double spin_start_degrees = 180;
  bool save_cloud = false;
  bool keep_moving = false;
  double cloud_resolution = 0;
  bool json = false;

  void run() {
    ScanFeed scans(input, recording);
    options.scan = scan.options_for(scans.info());
    options.scan.deskew = !no_deskew;
    if (times_from_azimuth)
      options.scan.spin = Spin{1 / spin_rate, radians(spin_start_degrees), !anticlockwise};
    options.threads = scan.threads;
    Odometry odometry(options);
    StaticCloudBuilder cloud({options.scan, cloud_resolution, !keep_moving, options.threads});
    OdometryOutput results(output, scans.info());

    Json summary;
    {
      Progress progress(scans.info().scans);
      odometry.run([&](Scan& next) { return scans.read_in_sensor_frame(next, options.scan); },
                   [&](const Scan& done, const OdometryStep& step) {
                     results.add(done, step);
                     if (save_cloud) cloud.add(done.cloud, step);
                     progress.advance();
                   });
      scans.require_any();
      summary = results.summary(progress.seconds());
    }
    scans.add_counts(summary);
    summary["threads"] = options.threads.count();
    summary["elevation_offset_deg"] = degrees(options.scan.elevation_offset);
    results.commit(summary);
    if (save_cloud) write_cloud(output / "cloud.pcd", cloud.finish());
    report(summary, scans);
  }

  void report(const Json& summary, const ScanFeed& scans) const {
    const auto count = [&](const char* key) { return summary.at(key).get<std::size_t>(); };
    if (count("gaps") > 0)
      note(fmt::format("the stamps have {} gaps; see after_gap in scans.csv", count("gaps")));
    if (count("lost_scans") > 0)
      note(fmt::format("{} scans are lost and have a predicted pose; see scans.csv", count("lost_scans")));
    if (json) {
      fmt::print("{}", to_text(summary));
    } else {
      fmt::print("{} scans, {} lost, {:.1f} m, {:.2f} ms per scan\nposes:   {}\npicture: {}\n",
                 count("scans"), count("lost_scans"), summary.at("distance_m").get<double>(),
                 summary.at("ms_per_scan").get<double>(), (output / "poses_kitti.txt").string(),
                 (output / "trajectory.png").string());
    }
    scans.finish();
    if (count("lost_scans") + 1 >= std::max<std::size_t>(count("scans"), 2))
      throw FileError(input, "no two scans could be matched");
  }
};

}  // namespace

void add_odometry(CLI::App& program) {
  const auto self = std::make_shared<OdometryCommand>();
  CLI::App& command =
      add_command(program, "odometry", "Find the trajectory of a recording", [self] { self->run(); });
  command.add_option("input", self->input, "A bag, a KITTI sequence or drive, or a folder of cloud files")
      ->required();
  command.add_option("-o,--output", self->output, "The folder for the results")->type_name("DIR")->required();
  add_choice(command, "--method", self->options.method,
             {{"scan-to-map", OdometryMethod::scan_to_map},
              {"srom", OdometryMethod::srom},
              {"point-to-point", OdometryMethod::point_to_point}},
             "How scans are matched");
  add_recording_flags(command, self->recording);
  self->scan.add_to(command);
  command.add_flag_function(
      "--remove-small-objects,!--keep-small-objects",
      [self](std::int64_t votes) { self->options.remove_small_objects = votes > 0; },
      "Whether to match without car-sized clusters [only srom removes them]");
  command.add_flag("--no-deskew", self->no_deskew, "Ignore the points' times");
  command.add_flag("--times-from-azimuth", self->times_from_azimuth,
                   "Deskew raw spinning scans that have no times");
  command.add_option("--spin-rate", self->spin_rate, "...which turn at this rate [10]")
      ->type_name("HZ")
      ->check(between(1, 100));
  command.add_option("--spin-start", self->spin_start_degrees, "...from this azimuth [180]")
      ->type_name("DEG")
      ->check(between(-360, 360));
  command.add_flag("--spin-anticlockwise", self->anticlockwise, "...anticlockwise, seen from above");
  command.add_flag("--save-cloud", self->save_cloud,
                   "Write cloud.pcd: all scans joined, without moving objects");
  command
      .add_option("--cloud-resolution", self->cloud_resolution,
                  "...with one point per cell of this size [voxel size / 5]")
      ->type_name("M")
      ->check(between(0, 100));
  command.add_flag("--keep-moving", self->keep_moving, "...and with the moving objects");
  command.add_flag("--json", self->json, "Print the summary as JSON");
}

}  // namespace wayscan::cli
