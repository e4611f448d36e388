#include "wayscan/fusion/fuse.hpp"

#include "cli/command.hpp"
#include "cli/fusion_summary.hpp"
#include "cli/pose_log.hpp"
#include "cli/progress.hpp"
#include "wayscan/io/fusion_files.hpp"
#include "wayscan/io/geodesy.hpp"

namespace wayscan::cli {
namespace {

struct FuseCommand {
  std::vector<std::string> paths;
  std::vector<std::string> step_tables;
  std::filesystem::path output;
  std::vector<double> weight;
  std::vector<double> shares;
  std::string calibration, loops, gnss, gnss_topic, positions;
  std::vector<double> antenna;
  FusionOptions options;
  bool json = false;

  void run() {
    check_flags();
    TrajectoryFormat format{};
    std::vector<FusionInput> inputs = read_inputs(format);
    if (!calibration.empty()) options.synchronize.T_a_b = read_mounting(calibration);
    options.synchronize.may_invert = true;
    Json summary;
    if (inputs.size() > 2 || !shares.empty()) {
      std::vector<Synchronization> reports;
      const Trajectory fused =
          fuse_many(std::move(inputs), {shares, options.geodesic, options.synchronize}, &reports);
      write_trajectory(output, fused, format);
      summary = {{"poses", fused.size()}, {"rule", "mean"}};
      for (std::size_t i = 0; i < reports.size(); ++i)
        summary["others"].push_back(explain(reports[i], paths[i + 1], options.synchronize));
    } else {
      if (!weight.empty()) options.weight = {weight.front(), weight.back()};
      read_evidence(inputs[0].trajectory);
      const Fusion fusion = fuse(inputs[0], std::move(inputs[1]), options);
      write_trajectory(output, fusion.trajectory, format);
      summary = summary_of(fusion, options);
      summary.update(explain(fusion.synchronization, paths[1], options.synchronize));
    }
    fmt::print("{}", json ? to_text(summary)
                          : fusion_text(summary, paths) + fmt::format("poses:   {}\n", output.string()));
  }

  void check_flags() const {
    const bool evidence = !(loops.empty() && gnss.empty() && positions.empty());
    const auto refuse = [](bool wrong, const char* cause) {
      if (wrong) throw CLI::ValidationError(cause);
    };
    refuse((paths.size() > 2 || !shares.empty()) &&
               (evidence || !weight.empty() || options.rule == FusionRule::paper),
           "--weight, --rule, loops and fixes choose between two trajectories; a mean takes only --weights");
    refuse(!shares.empty() && shares.size() != paths.size(),
           "--weights needs one number for each trajectory");
    refuse(!step_tables.empty() && step_tables.size() != paths.size(),
           "--steps needs a file, or -, for each trajectory");
    refuse(paths.size() > 2 && (!calibration.empty() || options.synchronize.clock_offset != 0),
           "--calib and --clock-offset describe the second of two trajectories");
    refuse(!weight.empty() && evidence, "--weight leaves nothing for loops or fixes to choose");
    refuse(!gnss.empty() && !positions.empty(), "--gnss and --positions exclude each other");
    if (options.rule == FusionRule::paper && !(gnss.empty() && positions.empty()))
      note("the paper's rule does not use fixes");
  }

  /// `format` becomes that of the first.
  std::vector<FusionInput> read_inputs(TrajectoryFormat& format) const {
    std::vector<FusionInput> inputs;
    for (std::size_t i = 0; i < paths.size(); ++i) {
      const std::filesystem::path path = paths[i];
      const bool results = is_directory(path) && exists(path / "poses_tum.txt");
      const std::filesystem::path poses = results ? path / "poses_tum.txt" : path;
      if (exists(output) && exists(poses) && equivalent(poses, output))
        throw FileError(output, "is an input too; choose another name");
      TrajectoryFile file = read_trajectory_file(poses, {.notify = note});
      if (i == 0) format = file.format;
      FusionInput& input = inputs.emplace_back(FusionInput{std::move(file.trajectory)});
      if (input.trajectory.size() < 2) throw FileError(poses, "has only one pose, and so no step to fuse");
      if (!step_tables.empty()) {
        if (step_tables[i] != "-") read_step_quality(step_tables[i], input);
      } else if (results && exists(path / "scans.csv") && !holds_localization(path)) {
        read_step_quality(path / "scans.csv", input);
      }
    }
    return inputs;
  }

  /// Its covariances are of poses, and not of steps.
  static bool holds_localization(const std::filesystem::path& folder) {
    std::string header;
    std::getline(std::ifstream(folder / "scans.csv"), header);
    return header.find(",sharpness,") != std::string::npos;
  }

  void read_evidence(const Trajectory& a) {
    FusionEvidence& evidence = options.evidence;
    if (!loops.empty())
      evidence.loops = read_loops(std::filesystem::is_directory(loops) ? loops + "/loops.csv" : loops);
    if (!gnss.empty()) evidence.fixes = to_local(read_gnss(gnss, {gnss_topic, note})).fixes;
    if (!positions.empty()) evidence.fixes = read_positions(positions, note);
    evidence.fixes_in_world_frame = !positions.empty();
    if (!antenna.empty()) evidence.antenna = Vector3(antenna.data());
    if (evidence.fixes.empty()) return;
    if (std::isnan(evidence.fixes[0].time)) {
      require_line_per_scan(gnss + positions, evidence.fixes.size(), {.total_scans = a.size()});
      for (std::size_t i = 0; i < a.size(); ++i)
        evidence.fixes[i].time = a.has_time() ? a.times[i] : static_cast<double>(i) / 10;
    } else if (!a.has_time()) {
      note(paths[0] + " has no stamps, so the fixes are matched to it at 10 Hz from 0 s");
    }
  }
};

}  // namespace

void add_fuse(CLI::App& program) {
  const auto self = std::make_shared<FuseCommand>();
  SynchronizeOptions& synchronize = self->options.synchronize;
  CLI::App& command =
      add_command(program, "fuse", "Fuse two or more odometries of one vehicle", [self] { self->run(); });
  command
      .add_option("inputs", self->paths,
                  "A, B and perhaps more: pose files, or result folders of odometry and stereo")
      ->expected(2, 1000)
      ->required();
  command.add_option("-o,--output", self->output, "The result, with A's format, stamps and frames")
      ->type_name("FILE")
      ->required();
  const FlagGroup weights(command, "The weight");
  add_list(command, "--weight", self->weight, "T[,T]",
           "B's share in every step, or of rotation and translation: 0 gives A [by the rule]")
      ->expected(1, 2)
      ->check(between(0, 1));
  add_list(command, "--weights", self->shares, "W,W,...",
           "Take the mean of all inputs with these weights [equal]")
      ->check(between(0, 1e9));
  add_choice(command, "--rule", self->options.rule,
             {{"evidence", FusionRule::evidence}, {"paper", FusionRule::paper}},
             "Choose the weights from all that follows, or as Du et al. do, from loops alone");
  add_list(command, "--steps", self->step_tables, "FILE,FILE",
           "Each input's statuses and covariances, as in scans.csv, or - [a folder's own]");
  command
      .add_option("--loops", self->loops,
                  "Loops between A's poses: a map of its recording, or such a loops.csv")
      ->type_name("FILE");
  add_log_flags(command, "--gnss", self->gnss, self->gnss_topic,
                "Fixes on A's clock: a table, a bag or an OXTS folder");
  command.add_option("--positions", self->positions, "Fixes in A's world frame: a table of time, x, y, z")
      ->type_name("FILE");
  add_list(command, "--antenna", self->antenna, "X,Y,Z", "...of an antenna here in A's sensor frame [0,0,0]")
      ->expected(3)
      ->check(between(-360, 360));
  add_choice(command, "--geodesic", self->options.geodesic,
             {{"split", Geodesic::split}, {"screw", Geodesic::screw}},
             "Mix rotation and translation apart, as the paper does, or as one twist");
  const FlagGroup frames(command, "Frames and clocks");
  command
      .add_option("--calib", self->calibration,
                  "B's sensor in A's frame: a matrix, x y z qx qy qz qw, or a KITTI calibration")
      ->type_name("FILE");
  add_choice(
      command, "--frames", synchronize.frames,
      {{"detect", SensorFrames::detect}, {"same", SensorFrames::same}, {"estimate", SensorFrames::estimate}},
      "Without --calib: estimate it where the frames plainly differ, never, or always");
  add_clock_offset_flag(command, synchronize.clock_offset, "Add this to B's stamps [0]");
  command
      .add_option("--clock-search", synchronize.clock_search,
                  "Estimate a further offset of up to this much [0]")
      ->type_name("S")
      ->check(between(0, 1e10));
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
