#include "cli/odometry_flags.hpp"
#include "cli/pose_log.hpp"
#include "cli/progress.hpp"
#include "cli/scan_feed.hpp"
#include "cli/scan_table.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/top_view.hpp"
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
    if (any_found()) view_.add(scan.cloud, found.T_map_sensor, found.status);
  }

  [[nodiscard]] bool any_found() const { return counts_[2] < scans_; }

  [[nodiscard]] Json summary(double seconds) const {
    return {{"scans", scans_},
            {"found", any_found()},
            {"tracking_scans", counts_[0]},
            {"coasting_scans", counts_[1]},
            {"lost_scans", counts_[2]},
            {"ms_per_scan", std::round(1e6 * seconds / static_cast<double>(scans_)) / 1e3}};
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
  bool json = false;

  void run() {
    require_no_map(output);
    ScanFeed scans(input, recording);
    motion.open(input, recording, scans.info(), clock_offset);
    options.odometry = odometry.options_for(scans.info());
    options.flow.intensity = !no_intensity;
    if (!initial.empty()) options.start = Pose2(initial[0], initial[1], radians(initial[2]));
    Localizer localizer(open_raster(map, note), options);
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
      OdometryStep step = motion.step(stamps.size(), scan.time, 1);
      step.T_previous_sensor = previous.value_or(step).T_world_sensor.inverse() * step.T_world_sensor;
      const double sigma = motion_noise_percent / 100 * step.T_previous_sensor.translation().norm();
      step.covariance.diagonal() +=
          Vector6{{sigma, sigma, sigma, sigma / 10, sigma / 10, sigma / 10}}.cwiseAbs2();
      previous = step;
      done(scan, localizer.add(scan, step));
    }
    scans.require_any();
    motion.require_overlap(stamps.front(), stamps.back());
  }

  void report(const Json& summary) const {
    if (json) return fmt::print("{}", to_text(summary));
    fmt::print("{} scans: {} tracking, {} coasting, {} lost; {} ms per scan\nposes:  {}\nstatus: {}\n",
               summary["scans"].dump(), summary["tracking_scans"].dump(), summary["coasting_scans"].dump(),
               summary["lost_scans"].dump(), summary["ms_per_scan"].dump(),
               (output / "poses_kitti.txt").string(), (output / "scans.csv").string());
  }
};

}  // namespace

void add_localize(CLI::App& program) {
  const auto self = std::make_shared<LocalizeCommand>();
  CLI::App& command =
      add_command(program, "localize", "Find a recording's poses on a map", [self] { self->run(); });
  command.add_option("map", self->map, "A map folder, or a point cloud of the area")->required();
  command.add_option("input", self->input, "A bag, a KITTI sequence or drive, or a folder of cloud files")
      ->required();
  command.add_option("-o,--output", self->output, "The folder for the results")->type_name("DIR")->required();
  command
      .add_option("--initial", self->initial,
                  "Roughly where the first scan is, in m and degrees [search the whole map]")
      ->type_name("X,Y,YAW")
      ->delimiter(',')
      ->expected(3)
      ->allow_extra_args(false)
      ->check(between(-1e8, 1e8));
  add_choice(command, "--filter", self->options.filter,
             {{"ekf", PoseFilter::kalman}, {"particle", PoseFilter::particle}},
             "How motion and matches are joined");
  command.add_option("--particles", self->options.particles.particles, "...with this many particles [200]")
      ->check(between(1, 1e5));
  command
      .add_option("--motion", self->motion.path,
                  "Take the LiDAR's motion from this trajectory, and not from its scans")
      ->type_name("FILE");
  command.add_option("--motion-topic", self->motion.topic,
                     "...from this topic, if a bag has several that fit");
  command.add_option("--motion-noise", self->motion_noise_percent, "...whose steps err by this much [2]")
      ->type_name("PERCENT")
      ->check(between(0, 100));
  command.add_option("--clock-offset", self->clock_offset, "...and add this to its stamps [0]")
      ->type_name("S")
      ->check(between(-1e10, 1e10));
  command.add_flag("--no-intensity", self->no_intensity, "Match by shape alone");
  add_recording_flags(command, self->recording);
  self->odometry.add_to(command);
  command.add_flag("--json", self->json, "Print the summary as JSON");
}

}  // namespace wayscan::cli
