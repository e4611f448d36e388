#include "cli/odometry_flags.hpp"
#include "cli/progress.hpp"
#include "cli/run_record.hpp"
#include "cli/scan_feed.hpp"
#include "cli/scan_table.hpp"
#include "wayscan/pipeline/static_cloud.hpp"

namespace wayscan::cli {
namespace {

/// The result folder. Rows are written as they come.
class OdometryOutput {
 public:
  OdometryOutput(const std::filesystem::path& folder, const RecordingInfo& info)
      : table(folder / "scans.csv"),
        folder_(folder),
        kitti_(folder / "poses_kitti.txt", TrajectoryFormat::kitti),
        tum_(folder / "poses_tum.txt", TrajectoryFormat::tum),
        T_camera_lidar_(info.T_camera_lidar.value_or(Pose3())) {
    if (info.T_camera_lidar) camera_.emplace(folder / "poses_camera.txt", TrajectoryFormat::kitti);
  }

  void add(const Scan& scan, const OdometryStep& step) {
    kitti_.write(step.time, step.T_world_sensor);
    tum_.write(step.time, step.T_world_sensor);
    if (camera_) camera_->write(step.time, T_camera_lidar_ * step.T_world_sensor * T_camera_lidar_.inverse());
    table.add(step);
    const Pose3 T_level_sensor = in_level_world(step).T_world_sensor;  // pictures are seen from above
    report_.add(step, T_level_sensor);
    view_.add(scan.cloud, T_level_sensor, step.status);
  }

  void commit(const Json& summary, const RunRecord& record) {
    kitti_.commit();
    tum_.commit();
    if (camera_) camera_->commit();
    table.commit();
    view_.write(folder_ / "trajectory.png");
    write_file(folder_ / "summary.json", to_text(summary));
    record.write(folder_, std::move(report_), summary, view_);
  }

  ScanTable table;

 private:
  std::filesystem::path folder_;
  TrajectoryWriter kitti_;
  TrajectoryWriter tum_;
  std::optional<TrajectoryWriter> camera_;
  Pose3 T_camera_lidar_;
  TopView view_;
  Report report_;
};

struct OdometryCommand {
  std::string input;
  std::filesystem::path output;
  RecordingOptions recording;
  OdometryFlags flags;
  bool save_cloud = false;
  bool keep_moving = false;
  std::optional<double> cloud_resolution;
  RunRecord record;
  bool json = false;

  void run() {
    require_no_map(output);
    ScanFeed scans(input, recording);
    const OdometryOptions options = flags.options_for(scans.info());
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
      summary = results.table.summary(progress.seconds());
    }
    scans.add_counts(summary);
    summary["threads"] = options.threads.count();
    results.table.add_calibration(summary, options.scan);
    record.topic = scans.info().topic;
    results.commit(summary, record);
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
      fmt::print("{} scans, {} lost, {:.1f} m, {:.2f} ms per scan\nposes:   {}\npicture: {}\n{}",
                 count("scans"), count("lost_scans"), summary.at("distance_m").get<double>(),
                 summary.at("ms_per_scan").get<double>(), (output / "poses_kitti.txt").string(),
                 (output / "trajectory.png").string(), record.mention(output));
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
  add_recording_input(command, self->input);
  add_output_folder(command, self->output);
  add_recording_flags(command, self->recording);
  self->flags.add_to(command);
  command.add_flag("--save-cloud", self->save_cloud,
                   "Write cloud.pcd: all scans joined, without moving objects");
  command
      .add_option("--cloud-resolution", self->cloud_resolution,
                  "...with one point per cell of this size [voxel size / 5]")
      ->type_name("M")
      ->check(between(0.001, 1000));
  command.add_flag("--keep-moving", self->keep_moving, "...and with the moving objects");
  self->record.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
