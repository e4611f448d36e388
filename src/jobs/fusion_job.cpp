#include "wayscan/jobs/fusion_job.hpp"

#include <fstream>

#include "jobs/fusion_conflict.hpp"
#include "jobs/fusion_graph.hpp"
#include "jobs/fusion_summary.hpp"
#include "jobs/log_clocks.hpp"
#include "jobs/outcome.hpp"
#include "jobs/pose_log.hpp"
#include "jobs/scan_table.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/io/fusion_files.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan {
namespace detail::jobs {
namespace {

bool takes_mean(std::size_t inputs, const FusionJobOptions& options) {
  return inputs > 2 || !options.mean_weights.empty();
}

bool has_fixes(const FusionJobOptions& options) {
  return !(options.gnss.path.empty() && options.positions.empty() && options.fusion.evidence.fixes.empty());
}

/// Its covariances are of poses, and not of steps.
bool holds_localization(const std::filesystem::path& folder) {
  std::string header;
  std::getline(std::ifstream(folder / "scans.csv"), header);
  return header.find(",sharpness,") != std::string::npos;
}

void write_step_covariances(const std::filesystem::path& path, const Fusion& fusion) {
  require(fusion.used_covariances, "--save-covariances needs an input that has covariances; see --steps");
  OutputFile table(path);
  table.write("scan" + covariance_header() + "\n");
  for (std::size_t i = 0; i < fusion.covariances.size(); ++i)
    table.write(std::to_string(i) + covariance_cells(fusion.covariances[i]) + "\n");
  table.commit();
}

struct FusionJob {
  const std::vector<std::filesystem::path>& paths;
  const std::filesystem::path& output;
  FusionJobOptions options;
  Monitor& monitor;
  TrajectoryFormat format{};  // of the first input

  void run(JobResult& result) {
    if (options.fusion.rule == FusionRule::paper && has_fixes(options) && !options.pose_graph)
      monitor.note("Curvefusion's rule does not use fixes");
    std::vector<FusionInput> inputs;
    for (Stage reading(monitor, JobStage::reading, paths.size()); inputs.size() < paths.size();
         reading.advance()) {
      if (monitor.cancelled()) throw Cancelled("interrupted; nothing was written");
      inputs.push_back(read_input(inputs.size()));
    }
    if (!options.calibration.empty()) options.fusion.synchronize.T_a_b = read_mounting(options.calibration);
    const Json summary = takes_mean(paths.size(), options) ? write_mean(std::move(inputs), result.trajectory)
                                                           : write_pair(std::move(inputs), result.trajectory);
    result.summary = to_text(summary);
  }

  Json write_mean(std::vector<FusionInput> inputs, Trajectory& fused) const {
    const FusionOptions& fusion = options.fusion;
    std::vector<Synchronization> reports;
    fused =
        fuse_many(std::move(inputs), {options.mean_weights, fusion.geodesic, fusion.synchronize}, &reports);
    write_trajectory(output, fused, format);
    Json summary{{"poses", fused.size()}, {"rule", "mean"}};
    for (std::size_t i = 0; i < reports.size(); ++i)
      summary["others"].push_back(explain(reports[i], paths[i + 1], fusion.synchronize, monitor));
    return summary;
  }

  Json write_pair(std::vector<FusionInput> inputs, Trajectory& fused) {
    read_evidence(inputs[0].trajectory);
    if (!options.pose_graph)
      return write_fusion(fuse(inputs[0], std::move(inputs[1]), options.fusion), fused);
    const GraphFusion solved = fuse_through_graph(inputs[0], inputs[1], options.fusion);
    Json summary = write_fusion(solved.fusion, fused);
    summary["pose_graph"] = explain(solved, options.fusion.evidence, monitor);
    return summary;
  }

  Json write_fusion(Fusion fusion, Trajectory& fused) const {
    if (!options.covariance_table.empty()) write_step_covariances(options.covariance_table, fusion);
    write_trajectory(output, fusion.trajectory, format);
    Json summary = summary_of(fusion, options.fusion);
    summary.update(explain(fusion.synchronization, paths[1], options.fusion.synchronize, monitor));
    fused = std::move(fusion.trajectory);
    return summary;
  }

  void require_not_written(const std::filesystem::path& input) const {
    for (const std::filesystem::path& written : {output, options.covariance_table}) {
      if (exists(written) && exists(input) && equivalent(input, written))
        throw FileError(written, "is an input too; choose another name");
    }
  }

  FusionInput read_input(std::size_t index) {
    const std::filesystem::path& path = paths[index];
    const bool results = is_directory(path) && exists(path / "poses_tum.txt");
    const std::filesystem::path poses = results ? path / "poses_tum.txt" : path;
    require_not_written(poses);
    TrajectoryFile file = read_trajectory_file(poses, {.notify = monitor.notify()});
    if (index == 0) format = file.format;
    FusionInput input{std::move(file.trajectory)};
    if (input.trajectory.size() < 2) throw FileError(poses, "has only one pose, and so no step to fuse");
    std::filesystem::path table = options.step_tables.empty() ? "" : options.step_tables[index];
    if (options.step_tables.empty() && results && exists(path / "scans.csv") && !holds_localization(path))
      table = path / "scans.csv";
    require_not_written(table);
    if (!table.empty()) read_step_quality(table, input);
    return input;
  }

  void read_evidence(const Trajectory& a) {
    FusionEvidence& evidence = options.fusion.evidence;
    if (const std::string loops = options.loops; !loops.empty())
      evidence.loops = read_loops(is_directory(options.loops) ? loops + "/loops.csv" : loops);
    const std::filesystem::path& path = options.positions.empty() ? options.gnss.path : options.positions;
    if (path.empty()) return;
    evidence.fixes_in_world_frame = !options.positions.empty();
    evidence.fixes = evidence.fixes_in_world_frame ? read_positions(path, monitor.notify())
                                                   : to_local(fixes_on_clock_of(a)).fixes;
    if (!evidence.fixes.empty()) match_clocks(path, evidence.fixes, a);
  }

  [[nodiscard]] std::vector<GnssFix> fixes_on_clock_of(Trajectory a) const {
    const std::filesystem::path& path = options.gnss.path;
    std::vector<GnssFix> fixes = read_gnss(path, {options.gnss.topic, monitor.notify()});
    if (std::isnan(fixes[0].time)) return fixes;
    while (a.times.size() < a.size()) a.times.push_back(default_stamp(a.times.size()));
    const Pose3 T_level_world = upright_world(a);
    for (Pose3& pose : a.poses) pose = T_level_world * pose;
    const GivenClock given{path, options.gnss_offset.value_or(0), options.gnss_offset.has_value()};
    const ShiftedLog<GnssFix> shifted =
        shift_fixes(fixes, given, a, options.fusion.evidence.antenna, monitor);
    require_found_clock(path, shifted.contradicted, "--gnss-offset");
    for (GnssFix& fix : fixes) fix.time += shifted.offset;
    return fixes;
  }

  /// Fixes without stamps go line by line with the poses of `a`.
  void match_clocks(const std::filesystem::path& path, std::span<PositionFix> fixes,
                    const Trajectory& a) const {
    constexpr double default_rate = 1 / default_period;  // Hz
    if (std::isnan(fixes[0].time)) {
      require_line_per_scan(path, fixes.size(), a.size());
      for (std::size_t i = 0; i < a.size(); ++i)
        fixes[i].time = a.has_time() ? a.times[i] : static_cast<double>(i) / default_rate;
    } else if (!a.has_time()) {
      monitor.note(paths[0].string() + " has no stamps, so the fixes are matched to it at 10 Hz from 0 s");
    }
  }
};

const char* result_conflict(std::size_t inputs, bool has_evidence, const FusionJobOptions& options) {
  const bool mean = takes_mean(inputs, options);
  if (options.pose_graph && mean) return "--pose-graph takes two trajectories, and no --weights";
  if (options.pose_graph && !has_evidence)
    return "--pose-graph needs loops or fixes: give --loops, --gnss or --positions";
  if (!options.covariance_table.empty() &&
      (mean || options.fusion.weight || options.fusion.rule == FusionRule::paper))
    return "--save-covariances needs two trajectories that are weighed by --rule evidence";
  return nullptr;
}

}  // namespace

const char* fusion_conflict(std::size_t inputs, const FusionJobOptions& options) {
  const FusionOptions& fusion = options.fusion;
  const bool evidence = has_fixes(options) || !options.loops.empty() || !fusion.evidence.loops.empty();
  const bool mounted = !options.calibration.empty() || fusion.synchronize.T_a_b.has_value();
  if (inputs < 2) return "fusion needs two trajectories or more";
  if (takes_mean(inputs, options) && (evidence || fusion.weight || fusion.rule == FusionRule::paper))
    return "--weight, --rule, loops and fixes choose between two trajectories; a mean takes only --weights";
  if (!options.mean_weights.empty() && options.mean_weights.size() != inputs)
    return "--weights needs one number for each trajectory";
  if (!options.step_tables.empty() && options.step_tables.size() != inputs)
    return "--steps needs a file, or -, for each trajectory";
  if (inputs > 2 && (mounted || fusion.synchronize.clock_offset != 0))
    return "--calib and --clock-offset describe the second of two trajectories";
  if (!options.gnss.path.empty() && !options.positions.empty())
    return "--gnss and --positions exclude each other";
  if (fusion.weight && evidence && !options.pose_graph)
    return "--weight leaves nothing for loops or fixes to choose; --pose-graph applies them to the path";
  return result_conflict(inputs, evidence, options);
}

}  // namespace detail::jobs

JobResult run_fusion_job(const std::vector<std::filesystem::path>& inputs,
                         const std::filesystem::path& output, const FusionJobOptions& options,
                         const JobCallbacks& callbacks) {
  using namespace detail::jobs;
  if (const char* cause = fusion_conflict(inputs.size(), options)) throw InvalidArgument(cause);
  detail::require(options.covariance_table.empty() || weakly_canonical(absolute(options.covariance_table)) !=
                                                          weakly_canonical(absolute(output)),
                  "the poses and their covariances need two files");
  return run_job<JobResult>(callbacks, [&](Monitor& monitor, JobResult& result) {
    FusionJob{inputs, output, options, monitor}.run(result);
  });
}

}  // namespace wayscan
