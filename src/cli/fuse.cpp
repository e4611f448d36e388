#include "cli/job_command.hpp"
#include "cli/progress.hpp"
#include "jobs/fusion_conflict.hpp"

namespace wayscan::cli {
namespace {

std::string fusion_text(const Json& summary, std::span<const std::string> paths) {
  const auto value = [&](const char* key) { return summary.at(key).get<double>(); };
  if (summary.at("rule") == "mean")
    return fmt::format("{} poses, the weighted mean of {} inputs\n", value("poses"), paths.size());
  std::string text = fmt::format("{} poses\nweight:  {:.2f} for rotation and {:.2f} for translation, {}\n",
                                 value("poses"), value("rotation_weight"), value("translation_weight"),
                                 summary.at("reason").get<std::string>());
  if (summary.at("used_covariances") == true)
    text += fmt::format("steps:   each weighted by its covariances, to a mean of {:.2f} and {:.2f}\n",
                        value("mean_rotation_weight"), value("mean_translation_weight"));
  constexpr std::size_t listed = 10;
  const Json& dropped = summary.at("dropped");
  for (std::size_t i = 0; i < std::min(dropped.size(), listed); ++i)
    text += fmt::format("dropped: {} from pose {} to {}\n", paths[dropped[i].at("input").get<std::size_t>()],
                        dropped[i].at("first").dump(), dropped[i].at("last").dump());
  if (dropped.size() > listed)
    text += fmt::format("dropped: {} more stretches; see --json\n", dropped.size() - listed);
  if (summary.contains("pose_graph")) {
    const Json& graph = summary.at("pose_graph");
    text += fmt::format("graph:   {} loops and {} fixes moved the path by up to {:.2f} m\n",
                        graph.at("loops").at("used").dump(), graph.at("fixes").at("used").dump(),
                        graph.at("largest_shift_m").get<double>());
  }
  return text;
}

struct FuseCommand {
  std::vector<std::string> paths;
  std::filesystem::path output;
  FusionJobOptions job;
  std::vector<std::string> step_tables;
  std::vector<double> weight;
  std::string calibration, loops, positions, covariances;
  std::vector<double> antenna;
  bool json = false;

  void run() {
    job.calibration = calibration;
    job.loops = loops;
    job.positions = positions;
    job.covariance_table = covariances;
    for (const std::string& table : step_tables) job.step_tables.emplace_back(table == "-" ? "" : table);
    if (!weight.empty()) job.fusion.weight = {weight.front(), weight.back()};
    if (!antenna.empty()) job.fusion.evidence.antenna = Vector3(antenna.data());
    job.fusion.synchronize.may_invert = true;
    if (const char* cause = jobs::fusion_conflict(paths.size(), job)) throw CLI::ValidationError(cause);
    conclude(run_fusion_job({paths.begin(), paths.end()}, output, job, {.notify = note}), json,
             [&](const Json& summary) {
               fmt::print("{}poses:   {}\n", fusion_text(summary, paths), output.string());
             });
  }
};

}  // namespace

void add_fuse(CLI::App& program) {
  const auto self = std::make_shared<FuseCommand>();
  SynchronizeOptions& synchronize = self->job.fusion.synchronize;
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
  command
      .add_option("--save-covariances", self->covariances,
                  "Also write those of the fused steps, as --steps reads them")
      ->type_name("FILE");
  command.add_flag("--pose-graph", self->job.pose_graph,
                   "Bend the fused path to the loops and fixes, which otherwise only choose the weight");
  const FlagGroup weights(command, "The weight");
  add_list(command, "--weight", self->weight, "T[,T]",
           "B's share in every step, or of rotation and translation: 0 gives A [by the rule]")
      ->expected(1, 2)
      ->check(between(0, 1));
  add_list(command, "--weights", self->job.mean_weights, "W,W,...",
           "Take the mean of all inputs with these weights [equal]")
      ->check(between(0, 1e9));
  add_choice(command, "--rule", self->job.fusion.rule,
             {{"evidence", FusionRule::evidence}, {"paper", FusionRule::paper}},
             "Choose the weights from all that follows, or as Du et al. do, from loops alone");
  add_list(command, "--steps", self->step_tables, "FILE,FILE",
           "Each input's statuses and covariances, as in scans.csv, or - [a folder's own]");
  command
      .add_option("--loops", self->loops,
                  "Loops between A's poses: a map of its recording, or such a loops.csv")
      ->type_name("FILE");
  add_log_flags(command, "--gnss", self->job.gnss,
                "Fixes of A: a table, NMEA, GPX, RTKLIB, a bag or an OXTS folder");
  add_gnss_offset_flag(command, self->job.gnss_offset);
  command.add_option("--positions", self->positions, "Fixes in A's world frame: a table of time, x, y, z")
      ->type_name("FILE");
  add_list(command, "--antenna", self->antenna, "X,Y,Z", "...of an antenna here in A's sensor frame [0,0,0]")
      ->expected(3)
      ->check(between(-360, 360));
  add_choice(command, "--geodesic", self->job.fusion.geodesic,
             {{"split", Geodesic::split}, {"screw", Geodesic::screw}},
             "Mix rotation and translation apart, as Curvefusion does, or as one twist");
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
