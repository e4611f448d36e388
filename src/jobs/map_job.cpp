#include "wayscan/jobs/map_job.hpp"

#include <fmt/format.h>

#include <utility>

#include "io/recordings/stations.hpp"
#include "jobs/base_frame.hpp"
#include "jobs/drawer_for.hpp"
#include "jobs/folder_lock.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "jobs/scan_table.hpp"
#include "jobs/side_inputs.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/map_writer.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/map_drawer.hpp"
#include "wayscan/pipeline/plane_refiner.hpp"

namespace wayscan {
namespace detail::jobs {
namespace {

/// For a writer that has been given a whole area. Returns the summary.
Json commit_area(MapWriter& writer, const std::filesystem::path& output, const RunRecord& record,
                 std::size_t points) {
  const std::filesystem::path folder = canonical(output);
  writer.commit({});
  record.write_for_map(folder, {}, Json::object());
  return {{"scans", 0}, {"points", points}};
}

/// The scans of an E57 are often registered already, and lie too far apart for odometry.
SideLogs with_station_poses(SideLogs logs, const ScanFeed& scans, bool refine) {
  if (!logs.poses.path.empty() || refine) return logs;
  const std::vector<Pose3> poses = station_poses(scans.path());
  const auto differs = [&](const Pose3& pose) { return pose.matrix() != poses[0].matrix(); };
  if (poses.size() != scans.info().total_scans || std::ranges::none_of(poses, differs)) return logs;
  scans.monitor().note("the scans are drawn at the poses that are stored with them");
  logs.poses.path = scans.path();
  return logs;
}

class MapJob {
 public:
  MapJob(const std::filesystem::path& input, std::filesystem::path output, MapJobOptions options,
         Monitor& monitor)
      : output_(std::move(output)),
        options_(std::move(options)),
        monitor_(monitor),
        scans_(input, options_.recording, monitor),
        side_(with_station_poses(options_.logs, scans_, options_.refine), scans_),
        base_(scans_) {
    side_.complete(options_.odometry, !side_.poses().is_open() && scans_.info().total_scans > 1);
  }

  void run(MapJobResult& result) {
    const bool replaces = holds_map(output_);
    const bool has_poses = side_.poses().is_open();
    MapWriter writer(output_, {options_.raster, options_.cloud_resolution, options_.odometry.threads});
    if (scans_.info().total_scans == 1 && !has_poses && draw_whole_cloud(writer, result)) return;
    MapDrawer drawer = drawer_for(writer, options_);

    MapSolution solution = has_poses ? draw_at_given_poses(drawer) : track_and_draw(drawer);
    base_.remount(solution);
    take_poses(result, solution);
    result.loops = solution.loops;
    result.georeference = solution.georeference;
    if (monitor_.cancelled()) keep_poses_and_stop(solution, replaces);
    if (replaces) require_sound_input(solution);  // a good map is not given up for a faulty one
    drawer.finish();
    result.summary = to_text(commit(solution, writer));

    if (const std::size_t lost = count_lost(result.statuses); lost > 0)
      monitor_.note(fmt::format("{} scans have no trusted pose and are not drawn; see scans.csv", lost));
    if (!replaces) require_sound_input(solution);
    side_.explain_georeference(solution);
  }

 private:
  [[nodiscard]] RunRecord record() const { return {"map", options_.report, {{"input", scans_.path()}}}; }

  bool draw_whole_cloud(MapWriter& writer, MapJobResult& result) const {
    Scan scan;
    scans_.again().read(scan);
    if (!seems_whole_area(scan.cloud, options_.raster)) return false;
    result.summary = to_text(commit_area(writer, output_, record(), writer.add_area(scan.cloud)));
    return true;
  }

  MapSolution track_and_draw(MapDrawer& drawer) {
    MapSolution solution = track();
    if (monitor_.cancelled()) return solution;
    if (solution.steps.size() > 1 && none_matched(statuses_of(solution.steps)))
      throw FileError(scans_.path(), "no two scans could be matched");
    if (options_.refine) solution = refined(std::move(solution));
    monitor_.show(solution.loops);
    ScanFeed again = scans_.again();
    draw(again, drawer, [&](std::size_t n, const Scan&) { return solution.steps.at(n); });
    return solution;
  }

  MapSolution track() {
    GraphSlam mapper({options_.odometry, options_.loops, monitor_.shows_loops()});
    std::size_t shown_loops = 0;
    std::vector<OdometryStep> steps;  // only if there is a log to match them with
    const bool has_logs = !options_.logs.gnss.path.empty() || !options_.logs.imu.path.empty();
    Stage tracking(monitor_, JobStage::tracking, scans_.info().scans);
    mapper.run(side_.imu().reader(scans_, options_.odometry.scan, mapper),
               [&](const Scan& scan, const OdometryStep& step) {
                 side_.imu().count(step.pose_time(), step.imu);
                 if (has_logs) steps.push_back(in_level_world(step));
                 tracking.advance(scan, step.status, base_.level_pose(step));
                 const std::vector<Loop> loops = mapper.loops();
                 if (std::exchange(shown_loops, loops.size()) != loops.size()) monitor_.show(loops);
               });
    scans_.require_any();
    MapSolution solution = mapper.solve(side_.measurements(steps));
    base_.move_world(solution);
    return solution;
  }

  /// A job that is cancelled on the way keeps the solution as it is.
  MapSolution refined(MapSolution solution) {
    PlaneRefiner refiner(solution, options_.odometry.scan, options_.odometry.threads);
    ScanFeed again = scans_.again();
    Stage reading(monitor_, JobStage::reading, again.info().scans);
    for (Scan scan; again.read_in_sensor_frame(scan, options_.odometry.scan); reading.advance())
      refiner.add(scan.cloud);
    return monitor_.cancelled() ? std::move(solution) : refiner.solve();
  }

  MapSolution draw_at_given_poses(MapDrawer& drawer) {
    constexpr double cells_per_voxel = 5;  // as in the defaults for roads, 0.2 m and 1 m
    const double given_size = options_.odometry.scan.voxel_size;
    const double voxel_size = given_size > 0 ? given_size : cells_per_voxel * options_.raster.cell_size;
    std::vector<OdometryStep> steps;
    std::vector<double> times;
    draw(scans_, drawer, [&](std::size_t, const Scan& scan) {
      times.push_back(steps.emplace_back(side_.poses().next(scan, voxel_size)).pose_time());
      return steps.back();
    });
    scans_.require_any();
    if (count_lost(statuses_of(steps)) == steps.size()) side_.require_overlap(times);
    const SideMeasurements measured = side_.measurements(steps);
    return solution_from_poses(std::move(steps), measured);
  }

  void draw(ScanFeed& scans, MapDrawer& drawer,
            const std::function<OdometryStep(std::size_t, const Scan&)>& step_of) const {
    Stage drawing(monitor_, JobStage::drawing, scans.info().scans);
    std::size_t n = 0;
    drawer.run([&](Scan& next, OdometryStep& step) {
      if (!scans.read_in_sensor_frame(next, options_.odometry.scan)) return false;
      step = step_of(n++, next);
      drawing.advance(next, step.status, step.T_world_sensor);
      return true;
    });
  }

  [[noreturn]] void keep_poses_and_stop(const MapSolution& solution, bool replaces) const {
    const std::filesystem::path folder =
        replaces ? std::filesystem::path(canonical(output_).string() + ".interrupted") : output_;
    write_pose_files(folder, solution.trajectory);
    throw Cancelled(fmt::format("interrupted; no map was written, and {} has the poses of {} scans",
                                folder.string(), solution.steps.size()));
  }

  void require_sound_input(const MapSolution& solution) const {
    scans_.finish();
    side_.require_overlap(solution.trajectory.times);
  }

  /// Puts the map in its place. Each copy of the summary has the time taken up to its own writing.
  Json commit(const MapSolution& solution, MapWriter& writer) const {
    Json summary = write_tables(solution, writer.staging_folder());
    const auto update_time = [&] {
      summary["ms_per_scan"] = ms_per_scan(clock_.seconds(), solution.steps.size());
    };
    const std::filesystem::path folder = canonical(output_);  // "." names the old map once that is replaced
    note_storeys(writer.commit(solution), monitor_);
    update_time();
    RunRecord of_scans = record();
    of_scans.topic = scans_.info().topic;
    of_scans.write_for_map(folder, report_of(solution.steps), summary, options_.odometry.threads);
    update_time();
    return summary;
  }

  [[nodiscard]] Json write_tables(const MapSolution& solution, const std::filesystem::path& folder) const {
    ScanTable table(folder / "scans.csv");
    for (const OdometryStep& step : solution.steps) table.add(step);
    table.commit();
    table.note_gaps(monitor_);
    if (const auto& T_camera_lidar = scans_.info().T_camera_lidar)
      write_trajectory(folder / "poses_camera.txt",
                       in_sensor_frame(solution.trajectory, *T_camera_lidar * base_.lidar_mount().inverse()),
                       TrajectoryFormat::kitti);
    Json summary = table.summary(clock_.seconds());
    scans_.add_counts(summary);
    summary.update({{"loops", solution.loops.size()},
                    {"used_fixes", solution.used_fixes},
                    {"rejected_fixes", solution.rejected_fixes},
                    {"georeferenced", solution.georeference.has_value()},
                    {"threads", options_.odometry.threads.count()}});
    table.add_calibration(summary, options_.odometry.scan, monitor_);
    base_.describe(summary);
    side_.describe(summary);
    write_file(folder / "summary.json", to_text(summary));
    return summary;
  }

  Stopwatch clock_;
  std::filesystem::path output_;
  MapJobOptions options_;
  Monitor& monitor_;
  ScanFeed scans_;
  SideInputs side_;
  BaseFrame base_;
};

}  // namespace
}  // namespace detail::jobs

MapJobResult run_map_job(const std::filesystem::path& input, const std::filesystem::path& output,
                         const MapJobOptions& options, const JobCallbacks& callbacks) {
  using namespace detail::jobs;
  return run_job<MapJobResult>(callbacks, [&](Monitor& monitor, MapJobResult& result) {
    const FolderLock lock(output);
    const std::vector<CloudTile> tiles = list_cloud_tiles(input, monitor.notify());
    if (tiles.empty()) return MapJob(input, output, options, monitor).run(result);
    MapWriter writer(output, {options.raster, options.cloud_resolution, options.odometry.threads});
    const std::size_t points = writer.add_area(tiles, monitor.notify());
    result.summary =
        to_text(commit_area(writer, output, {"map", options.report, {{"input", input}}}, points));
  });
}

}  // namespace wayscan
