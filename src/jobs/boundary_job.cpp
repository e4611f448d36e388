#include "wayscan/jobs/boundary_job.hpp"

#include <fmt/format.h>

#include "jobs/base_frame.hpp"
#include "jobs/folder_lock.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "jobs/scan_table.hpp"
#include "jobs/side_inputs.hpp"
#include "wayscan/io/lane_file.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan {
namespace detail::jobs {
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

Json lane_totals(std::span<const Lane> lanes) {
  double length = 0;
  for (const Lane& lane : lanes) length += (lane.left.line.length() + lane.right.line.length()) / 2;
  return {{"lanelets", lanes.size()}, {"length_m", std::round(10 * length) / 10}};
}

std::vector<Lane> lanes_of(const BoundarySolution& solution, const LaneOptions& options) {
  Trajectory drive;
  for (const OdometryStep& step : solution.steps) {
    if (step.status != TrackStatus::lost) drive.poses.push_back(step.T_world_sensor);
  }
  return build_lanes(solution.lines, {&drive, 1}, options);
}

/// One pass over the scans, and what it gathers.
struct BoundaryPass {
  static constexpr double picture_reach = 30;   // m; kerbs are not seen further off
  static constexpr double visible_shift = 0.2;  // m; about a pixel of the picture

  BoundaryMapper mapper;
  TopView view{picture_reach};
  std::vector<OdometryStep> steps{};
  std::vector<double> stamps{};
  std::vector<double> seconds{};  // of each scan, with odometry
  double extraction_seconds = 0;

  void add(const Scan& scan, const OdometryStep& step) {
    const Stopwatch clock;
    mapper.add(scan.cloud, step);
    extraction_seconds += clock.seconds();
    seconds.push_back(step.processing_time + clock.seconds());
    view.add(scan.cloud, step.T_world_sensor, step.status);
    steps.push_back(step);
    stamps.push_back(step.pose_time());
  }

  /// Draws the scans again if the solution has moved them so far that it shows.
  void redraw(std::span<const OdometryStep> solved, const ScanFeed& scans) {
    const auto in_place = [](const OdometryStep& a, const OdometryStep& b) {
      return (a.T_world_sensor.translation() - b.T_world_sensor.translation()).head<2>().norm() <
             visible_shift;
    };
    if (scans.monitor().cancelled() || std::ranges::equal(steps, solved, in_place)) return;
    TopView moved(picture_reach);
    ScanFeed again = scans.again();
    Stage drawing(scans.monitor(), JobStage::drawing, steps.size());
    Scan scan;
    for (const OdometryStep& step : solved) {
      if (!again.read(scan)) return;
      moved.add(scan.cloud, step.T_world_sensor, step.status);
      drawing.advance();
    }
    view = std::move(moved);
  }
};

class BoundaryJob {
 public:
  BoundaryJob(const std::filesystem::path& input, std::filesystem::path output, BoundaryJobOptions options,
              Monitor& monitor)
      : output_(std::move(output)),
        options_(std::move(options)),
        monitor_(monitor),
        scans_(input, options_.recording, monitor),
        side_(options_.logs, scans_),
        base_(scans_),
        vehicle_(PoseLog::reckon(options_.vehicle, scans_, options_.logs.clock_offset, options_.sensor_ahead,
                                 completed_odometry(), options_.reckoning)) {
    options_.boundaries.scan = options_.odometry.scan;
  }

  void run(BoundaryJobResult& result) {
    ScanTable table(output_ / "scans.csv");
    BoundaryPass pass{BoundaryMapper(options_.boundaries)};
    gather(pass);
    scans_.require_any();
    require_poses(pass);
    BoundarySolution solution = solve(pass);
    base_.move_world(solution);
    const std::vector<OdometryStep> lidar_steps = solution.steps;
    base_.remount(solution);
    take_poses(result, solution);
    result.lines = solution.lines;
    result.georeference = solution.georeference;
    result.lanes = lanes_of(solution, options_.lanes);

    write_road_lines(output_, solution.lines, solution.georeference);
    write_lanes(output_ / "lanes.osm", result.lanes, solution.georeference);
    write_pose_files(output_, solution.trajectory);
    pass.redraw(lidar_steps, scans_);
    pass.view.write(output_ / "boundaries.png", solution.lines);
    for (const OdometryStep& step : solution.steps) table.add(step);
    table.commit();
    table.note_gaps(monitor_);
    result.summary = to_text(write_summary(table.summary(clock_.seconds()), solution, result.lanes, pass));

    if (const std::size_t lost = count_lost(result.statuses); lost > 0)
      monitor_.note(fmt::format("{} scans have no trusted pose and are left out; see scans.csv", lost));
    if (solution.lines.boundaries.empty())
      monitor_.note("no kerbs were found, so the map of boundaries is empty");
    scans_.finish();
    side_.require_overlap(pass.stamps);
    side_.explain_georeference(solution);
  }

 private:
  OdometryOptions& completed_odometry() {
    ScanOptions& scan = options_.odometry.scan;
    if (scan.up) require_positive(scan.up->norm(), "the length of the up direction");
    const bool tracks = !side_.poses().is_open() && options_.vehicle.path.empty();
    if (!scan.up && !tracks) scan.up = side_.up_at_start();
    side_.complete(options_.odometry, tracks);
    return options_.odometry;
  }

  [[nodiscard]] PoseLog& given_poses() { return vehicle_.is_open() ? vehicle_ : side_.poses(); }

  void gather(BoundaryPass& pass) {
    const ScanOptions& corrections = options_.odometry.scan;
    Stage tracking(monitor_, JobStage::tracking, scans_.info().scans);
    const auto add = [&](const Scan& scan, const OdometryStep& step) {
      side_.imu().count(step.pose_time(), step.imu);
      pass.add(scan, in_level_world(step));
      tracking.advance();
    };
    if (!given_poses().is_open()) {
      Odometry odometry(options_.odometry);
      return odometry.run(side_.imu().reader(scans_, corrections, odometry), add);
    }
    std::optional<Pose3> T_first_world;
    for (Scan scan; scans_.read_in_sensor_frame(scan, corrections);) {
      OdometryStep step = given_poses().next(scan, corrections.voxel_size);
      if (!T_first_world) T_first_world = step.T_world_sensor.inverse();
      step.T_world_sensor = *T_first_world * step.T_world_sensor;
      if (corrections.up) step.calibration.up = corrections.up->normalized();
      add(scan, step);
    }
  }

  void require_poses(const BoundaryPass& pass) {
    const std::vector<TrackStatus> statuses = statuses_of(pass.steps);
    if (!none_matched(statuses)) return;
    side_.require_overlap(pass.stamps);
    vehicle_.require_overlap(pass.stamps);
    if (!given_poses().is_open()) throw FileError(scans_.path(), "no two scans could be matched");
    if (count_lost(statuses) == statuses.size()) throw FileError(scans_.path(), "no scan has a pose");
  }

  BoundarySolution solve(BoundaryPass& pass) {
    const Stopwatch clock;
    const SideMeasurements measured = side_.measurements(pass.steps);
    BoundarySolution solution =
        side_.poses().is_open()
            ? BoundarySolution{solution_from_poses(pass.steps, measured), pass.mapper.lines()}
            : pass.mapper.solve(measured);
    pass.extraction_seconds += clock.seconds();
    return solution;
  }

  /// Completes the summary of scans.csv, and writes it with the report.
  [[nodiscard]] Json write_summary(Json summary, const BoundarySolution& solution,
                                   std::span<const Lane> lanes, const BoundaryPass& pass) const {
    scans_.add_counts(summary);
    summary.update({{"extraction_ms_per_scan", ms_per_scan(pass.extraction_seconds, solution.steps.size())},
                    {"boundaries", line_totals(solution.lines.boundaries)},
                    {"markings", line_totals(solution.lines.markings)},
                    {"lanes", lane_totals(lanes)},
                    {"revisits", solution.loops.size()},
                    {"used_fixes", solution.used_fixes},
                    {"georeferenced", solution.georeference.has_value()}});
    base_.describe(summary);
    side_.describe(summary);
    write_file(output_ / "summary.json", to_text(summary));
    Report page = report_of(solution.steps);
    for (std::size_t i = 0; i < page.scans.size(); ++i) page.scans[i].processing_time = pass.seconds.at(i);
    page.loops = solution.loops;
    page.lines = solution.lines;
    const RunRecord record{"boundaries", options_.report, {{"input", scans_.path()}}, scans_.info().topic};
    record.write(output_, std::move(page), summary, pass.view);
    return summary;
  }

  Stopwatch clock_;
  std::filesystem::path output_;
  BoundaryJobOptions options_;
  Monitor& monitor_;
  ScanFeed scans_;
  SideInputs side_;
  BaseFrame base_;
  PoseLog vehicle_;
};

}  // namespace
}  // namespace detail::jobs

BoundaryJobResult run_boundary_job(const std::filesystem::path& input, const std::filesystem::path& output,
                                   const BoundaryJobOptions& options, const JobCallbacks& callbacks) {
  using namespace detail::jobs;
  detail::require(options.vehicle.path.empty() || options.logs.poses.path.empty(),
                  "a vehicle's log and a file of poses exclude each other");
  detail::require_valid(options.lanes);
  const FolderLock lock(output);
  require_no_map(output);
  return run_job<BoundaryJobResult>(callbacks, [&](Monitor& monitor, BoundaryJobResult& result) {
    BoundaryJob(input, output, options, monitor).run(result);
  });
}

}  // namespace wayscan
