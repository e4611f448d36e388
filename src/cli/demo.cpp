#include <unistd.h>

#include "cli/job_command.hpp"
#include "cli/settings.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/metrics/line_score.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::cli {
namespace {

/// While it lives, standard output goes to standard error.
class OutputAsNotes {
 public:
  OutputAsNotes() { dup2(STDERR_FILENO, STDOUT_FILENO); }
  OutputAsNotes(const OutputAsNotes&) = delete;
  OutputAsNotes& operator=(const OutputAsNotes&) = delete;
  ~OutputAsNotes() {
    std::fflush(stdout);
    dup2(output_, STDOUT_FILENO);
    close(output_);
  }

 private:
  int output_ = dup(STDOUT_FILENO);
};

struct DemoCommand {
  static constexpr double kerb_reach = 8;  // m from the way, within which kerbs are scored

  std::filesystem::path output;
  std::uint64_t seed = 1;
  double length = 480;  // m; round a block and a little further
  int beams = 32;
  int threads = 0;
  bool keep_scans = false;
  bool json = false;
  const CLI::App* command = nullptr;

  void run() const {
    require_own_folder();
    jobs::write_settings(output, used_settings(*command));
    auto quiet = json ? std::make_unique<OutputAsNotes>() : nullptr;
    try {
      run_steps();
    } catch (...) {
      if (!keep_scans) remove_scans();
      throw;
    }
    quiet.reset();
    const Json result = scores();
    json ? fmt::print("{}", to_text(result)) : print_text(result);
  }

  /// The demo deletes scans, so it must not come upon someone's recording.
  void require_own_folder() const {
    if (!is_directory(output) || is_empty(output)) return;
    std::ifstream settings(output / "used_settings.toml");
    for (std::string line; std::getline(settings, line);) {
      if (line == "[demo]") return remove_scans();
    }
    throw FileError(output, "holds other files; the demo needs a new or empty folder, or one of its own");
  }

  void remove_scans() const {
    std::error_code ignored;
    for (const char* drive : {"drive", "later"}) remove_all(output / drive / "scans", ignored);
  }

  /// A path that no command takes for a flag.
  [[nodiscard]] std::string at(const char* name) const {
    const std::string path = output / name;
    return path.starts_with('-') ? "./" + path : path;
  }

  void step(const char* heading, std::vector<std::string> arguments) const {
    if (threads != 0 && arguments[0] != "fuse" && arguments[0] != "eval")
      arguments.insert(arguments.end(), {"--threads", std::to_string(threads)});
    fmt::print("{}\n$ wayscan {}\n", heading, fmt::join(arguments, " "));
    std::fflush(stdout);
    run_command(std::move(arguments));
    fmt::print("\n");
    if (stop_requested()) throw jobs::Cancelled("interrupted");
  }

  void simulate(const char* heading, const char* folder, const char* day, double distance) const {
    step(heading, {"simulate", "-o", at(folder), "--seed", std::to_string(seed), "--day", day, "--length",
                   fmt::to_string(distance), "--beams", std::to_string(beams)});
  }

  void run_steps() const {
    simulate("Drive through a simulated town", "drive", "0", length);
    step("Find the trajectory", {"odometry", at("drive"), "-o", at("odometry")});
    step("Map the town, and close the loop", {"map", at("drive"), "-o", at("map")});
    step("Extract the kerbs",
         {"boundaries", at("drive"), "-o", at("boundaries"), "--poses", at("map/poses_tum.txt")});
    step("Find the trajectory by another method",
         {"odometry", at("drive"), "-o", at("srom"), "--method", "srom"});
    step("Fuse the two, weighed by their covariances and the map's loops",
         {"fuse", at("srom"), at("odometry"), "-o", at("fused_tum.txt"), "--loops", at("map")});
    step("Plot the result against the truth",
         {"eval", at("fused_tum.txt"), at("drive/truth_tum.txt"), "--plot", at("fused.html")});
    if (!keep_scans) remove_scans();
    simulate("Drive again on another day", "later", "1", length / 2);
    step("Find that drive on the map, without a guess",
         {"localize", at("map"), at("later"), "-o", at("localize")});
    if (!keep_scans) remove_scans();
  }

  [[nodiscard]] Json path_score(const char* poses, const char* true_poses = "drive/truth_tum.txt") const {
    const Trajectory estimate = read_trajectory(output / poses);
    const Trajectory truth = read_trajectory(output / true_poses);
    const std::optional<Drift> drift = kitti_drift(estimate, truth);
    return {{"ate_rmse_m", absolute_error(estimate, truth).rmse},
            {"ate_aligned_rmse_m", absolute_error(estimate, truth, best_alignment(estimate, truth)).rmse},
            {"drift_percent", drift ? Json(100 * drift->translation) : Json()}};
  }

  [[nodiscard]] Json scores() const {
    Polyline way;
    for (const Pose3& pose : read_trajectory(output / "drive/truth_tum.txt").poses)
      way.vertices.push_back(pose.translation());
    const auto near_way = [&](const Vector3& place) {
      return (way.closest_point(place) - place).head<2>().norm() < kerb_reach;
    };
    const LineScore kerbs =
        score_lines(read_road_lines(output / "boundaries").boundaries,
                    read_polylines(output / "drive/truth_kerbs.csv"), {.counts = near_way});
    Json result{
        {"odometry", path_score("odometry/poses_tum.txt")},
        {"map", path_score("map/poses_tum.txt")},
        {"srom", path_score("srom/poses_tum.txt")},
        {"fusion", path_score("fused_tum.txt")},
        {"localization", path_score("localize/poses_tum.txt", "later/truth_day0_tum.txt")},
        {"boundaries", {{"precision", kerbs.precision}, {"recall", kerbs.recall}, {"f1", kerbs.f1()}}}};
    result["map"]["loops"] = MapFolder(output / "map").read_path().loops.size();
    return result;
  }

  void print_text(const Json& result) const {
    fmt::print("{:<30}{:>12}{:>14}{:>10}\n", "Against the simulated truth", "error (RMS)", "once aligned",
               "drift");
    const auto row = [&](const char* key, const std::string& name) {
      const Json& score = result.at(key);
      const Json& drift = score.at("drift_percent");
      fmt::print("{:<30}{:>10.3f} m{:>12.3f} m{:>10}\n", name, score.at("ate_rmse_m").get<double>(),
                 score.at("ate_aligned_rmse_m").get<double>(),
                 drift.is_null() ? "-" : fmt::format("{:.3f} %", drift.get<double>()));
    };
    row("odometry", "odometry");
    row("map", fmt::format("map, with {} loops", result.at("map").at("loops").dump()));
    row("srom", "srom odometry");
    row("fusion", "fusion of both odometries");
    row("localization", "localization on another day");
    const auto percent = [&](const char* key) { return 100 * result.at("boundaries").at(key).get<double>(); };
    fmt::print(
        "kerbs within {} m of the way:  {:.1f} % found, and {:.1f} % of the lines are right, to 0.3 m\n",
        kerb_reach, percent("recall"), percent("precision"));
    fmt::print("\nOpen this in a browser: {}\n", absolute(output / "map/report.html").string());
  }
};

}  // namespace

void add_demo(CLI::App& program) {
  const auto self = std::make_shared<DemoCommand>();
  CLI::App& command =
      add_command(program, "demo", "Run everything on a simulated town, and score it against the truth",
                  [self] { self->run(); });
  self->command = &command;
  add_output_folder(command, self->output);
  command.add_option("--seed", self->seed, "Makes the world and the route [1]")->check(between(0, 1e19));
  add_length(command, "--length", self->length, 20, 1e4,
             "How far to drive; each metre takes 1.3 MB for a while");
  command.add_option("--beams", self->beams, "The LiDAR's beams [32]")->check(between(8, 512));
  command.add_flag("--keep-scans", self->keep_scans, "Do not delete the simulated scans");
  add_threads_flag(command, self->threads);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
