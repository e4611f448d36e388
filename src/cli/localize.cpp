#include "cli/odometry_flags.hpp"
#include "cli/pose_log.hpp"
#include "cli/progress.hpp"
#include "cli/run_record.hpp"
#include "cli/scan_feed.hpp"
#include "cli/scan_table.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::cli {
namespace {

/// The result folder. Rows are written as they come.
class LocalizeOutput {
 public:
  explicit LocalizeOutput(const std::filesystem::path& folder)
      : folder_(folder),
        kitti_(folder / "poses_kitti.txt", TrajectoryFormat::kitti),
        tum_(folder / "poses_tum.txt", TrajectoryFormat::tum),
        table_(folder / "scans.csv") {
    table_.write("scan,time,status,match,searched,ms,overlap,agreement,sharpness" + covariance_header() +
                 "\n");
  }

  void add(const Scan& scan, const Localization& found) {
    kitti_.write(found.time, found.T_map_sensor);
    tum_.write(found.time, found.T_map_sensor);
    table_.write(fmt::format("{},{},{},{},{:d},{:.3f},{:.3f},{:.3f},{:.1f}{}\n", scans_++, found.time,
                             to_string(found.status), to_string(found.match), found.searched,
                             1e3 * found.processing_time, found.fit.overlap, found.fit.agreement,
                             found.fit.sharpness, covariance_cells(found.covariance)));
    ++counts_.at(static_cast<std::size_t>(found.status));
    report_.add(found, found.T_map_sensor);
    if (any_found()) view_.add(scan.cloud, found.T_map_sensor, found.status);
  }

  [[nodiscard]] bool any_found() const { return counts_[2] < scans_; }

  [[nodiscard]] Json summary(double seconds) const {
    return {{"scans", scans_},
            {"found", any_found()},
            {"tracking_scans", counts_[0]},
            {"coasting_scans", counts_[1]},
            {"lost_scans", counts_[2]},
            {"ms_per_scan", to_thousandths(1e3 * seconds / static_cast<double>(scans_))}};
  }

  /// Until the first scan is found, there is no position to draw.
  [[nodiscard]] Report report() const {
    Report shown = report_;
    const auto found = std::ranges::find_if(
        shown.scans, [](const ReportScan& scan) { return scan.status != TrackStatus::lost; });
    for (auto scan = shown.scans.begin(); scan != found && found != shown.scans.end(); ++scan)
      scan->position = found->position;
    return shown;
  }

  void commit(const Json& summary) {
    kitti_.commit();
    tum_.commit();
    table_.commit();
    if (any_found()) {
      view_.write(folder_ / "trajectory.png");
    } else {
      remove(folder_ / "trajectory.png");
    }
    write_file(folder_ / "summary.json", to_text(summary));
  }

 private:
  std::filesystem::path folder_;
  TrajectoryWriter kitti_;
  TrajectoryWriter tum_;
  OutputFile table_;
  TopView view_;
  Report report_;
  std::size_t scans_ = 0;
  std::array<std::size_t, 3> counts_{};  // by TrackStatus
};

struct LocalizeCommand {
  std::filesystem::path map;
  std::string input;
  std::filesystem::path output;
  RecordingOptions recording;
  OdometryFlags odometry;
  PoseLog motion;
  double clock_offset = 0;
  double motion_noise_percent = 2;
  LocalizerOptions options;
  std::vector<double> initial;
  bool no_intensity = false;
  RunRecord record;
  bool json = false;

  void run() {
    require_no_map(output);
    ScanFeed scans(input, recording);
    motion.open(input, recording, scans.info(), clock_offset);
    options.odometry = odometry.options_for(scans.info());
    options.flow.intensity = !no_intensity;
    if (!initial.empty()) options.initial = Pose2(initial[0], initial[1], radians(initial[2]));
    const RasterSource raster = open_raster(map, note);
    Localizer localizer(raster, options);
    LocalizeOutput results(output);
    Json summary;
    {
      Progress progress(scans.info().scans);
      follow(scans, localizer, [&](const Scan& scan, const Localization& found) {
        results.add(scan, found);
        progress.advance();
      });
      summary = results.summary(progress.seconds());
    }
    scans.add_counts(summary);
    results.commit(summary);
    record.topic = scans.info().topic;
    record.write(output, results.report(), summary, record.wants_report() ? TopView(raster) : TopView());
    report(summary);
    scans.finish();
    if (!results.any_found()) throw FileError(input, "not found on the map " + map.string());
  }

  void follow(ScanFeed& scans, Localizer& localizer,
              const std::function<void(const Scan&, const Localization&)>& done) const {
    std::optional<OdometryStep> previous;
    std::vector<double> stamps;
    for (Scan scan; scans.read_in_sensor_frame(scan, options.odometry.scan); stamps.push_back(scan.time)) {
      if (!motion.is_open()) {
        done(scan, localizer.add(scan));
        continue;
      }
      const OdometryStep step = motion.step(stamps.size(), scan.time, 1);
      done(scan,
           localizer.add(scan, motion_since(previous.value_or(step), step, motion_noise_percent / 100)));
      previous = step;
    }
    scans.require_any();
    motion.require_overlap(stamps.front(), stamps.back());
  }

  void report(const Json& summary) const {
    if (json) return fmt::print("{}", to_text(summary));
    fmt::print("{} scans: {} tracking, {} coasting, {} lost; {:.2f} ms per scan\nposes:  {}\nstatus: {}\n{}",
               summary["scans"].dump(), summary["tracking_scans"].dump(), summary["coasting_scans"].dump(),
               summary["lost_scans"].dump(), summary["ms_per_scan"].get<double>(),
               (output / "poses_kitti.txt").string(), (output / "scans.csv").string(),
               record.mention(output, 8));
  }
};

}  // namespace

void add_localize(CLI::App& program) {
  const auto self = std::make_shared<LocalizeCommand>();
  CLI::App& command =
      add_command(program, "localize", "Find a recording's poses on a map", [self] { self->run(); });
  command.add_option("map", self->map, "A map folder, or a point cloud of the area")->required();
  add_recording_input(command, self->input);
  add_output_folder(command, self->output);
  add_list(command, "--initial", self->initial, "X,Y,YAW",
           "Roughly where the first scan is, in m and degrees [search the whole map]")
      ->expected(3)
      ->check(between(-1e8, 1e8));
  add_choice(command, "--filter", self->options.filter,
             {{"ekf", PoseFilter::kalman}, {"particle", PoseFilter::particle}},
             "How motion and matches are joined");
  command.add_option("--particles", self->options.particles.particles, "...with this many particles [200]")
      ->check(between(1, 1e5));
  add_log_flags(command, "--motion", self->motion.path, self->motion.topic,
                "Take the LiDAR's motion from this trajectory, and not from its scans");
  command.add_option("--motion-noise", self->motion_noise_percent, "...whose steps err by this much [2]")
      ->type_name("PERCENT")
      ->check(between(0, 100));
  add_clock_offset_flag(command, self->clock_offset, "...and add this to its stamps [0]");
  command.add_flag("--no-intensity", self->no_intensity, "Match by shape alone");
  add_recording_flags(command, self->recording);
  self->odometry.add_to(command);
  self->record.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
