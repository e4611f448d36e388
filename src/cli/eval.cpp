#include "cli/command.hpp"
#include "cli/progress.hpp"
#include "cli/settings.hpp"
#include "wayscan/io/kitti.hpp"
#include "wayscan/io/report.hpp"
#include "wayscan/metrics/associate.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::cli {
namespace {

struct EvalCommand {
  std::string estimate_path;
  std::string truth_path;
  std::string calibration;
  std::string topic;
  DriftOptions drift_options;
  std::filesystem::path plot;
  bool json = false;
  const CLI::App* command = nullptr;

  [[nodiscard]] PairedTrajectories pair(Trajectory estimate, const Trajectory& truth) const {
    if (!calibration.empty()) estimate = in_sensor_frame(estimate, read_kitti_calibration(calibration));
    if (estimate.has_time() && truth.has_time()) return associate(estimate, truth);
    if (estimate.size() != truth.size()) {
      throw FileError(estimate_path,
                      fmt::format("has {} poses, but {} has {}; without stamps they must be as many",
                                  estimate.size(), truth_path, truth.size()));
    }
    return {estimate, truth};
  }

  void run() const {
    const TrajectoryFile estimate_file = read_trajectory_file(estimate_path, {.notify = note});
    const TrajectoryFile truth_file = read_trajectory_file(truth_path, {topic, note});
    const auto [estimate, truth] = pair(estimate_file.trajectory, truth_file.trajectory);
    if ((travel_direction(estimate) - travel_direction(truth)).norm() > 0.7) {
      note("the two seem to be in different frames; if the truth is in KITTI's camera frame, pass --calib");
    }
    const bool as_written = calibration.empty() && !estimate.has_time() && !truth.has_time() &&
                            !estimate_file.matrices.empty() && !truth_file.matrices.empty();
    const std::optional<Drift> drift =
        as_written ? kitti_drift(estimate_file.matrices, truth_file.matrices, drift_options)
                   : kitti_drift(estimate, truth, drift_options);
    if (!drift)
      note(fmt::format("the path is {:.1f} m long, too short for drift; pass shorter --lengths",
                       truth.length()));
    const RelativeError step = relative_error(estimate, truth);
    const Json result{
        {"poses", truth.size()},
        {"length_m", truth.length()},
        {"segments", drift ? drift->segments : 0},
        {"drift_percent", drift ? Json(100 * drift->translation) : Json()},
        {"drift_deg_per_100m", drift ? Json(100 * degrees(drift->rotation)) : Json()},
        {"ate_rmse_m", absolute_error(estimate, truth).rmse},
        {"ate_aligned_rmse_m", absolute_error(estimate, truth, best_alignment(estimate, truth)).rmse},
        {"ate_mean_deg", degrees(absolute_rotation_error(estimate, truth).mean)},
        {"rpe_rmse_m", step.translation.rmse},
        {"rpe_rmse_deg", degrees(step.rotation.rmse)},
        {"rpe_max_m", step.translation.max}};
    if (!plot.empty()) write_plot(error_report(estimate, truth), result);
    json ? fmt::print("{}", to_text(result)) : print_text(result);
  }

  void write_plot(Report report, const Json& result) const {
    report.title = "wayscan eval";
    report.settings = used_settings(*command);
    report.sources = {{"estimate", estimate_path}, {"truth", truth_path}};
    const auto add = [&](const char* key, const char* name, const char* unit, int decimals) {
      if (!result.at(key).is_null())
        report.figures.push_back(
            {name, fmt::format("{:.{}f} {}", result.at(key).get<double>(), decimals, unit)});
    };
    add("length_m", "driven", "m", 0);
    add("drift_percent", "drift", "%", 2);
    add("ate_rmse_m", "error (RMS)", "m", 2);
    add("ate_aligned_rmse_m", "once aligned", "m", 2);
    write_report(plot, report);
  }

  static void print_text(const Json& result) {
    const auto value = [&](const char* key) { return result.at(key).get<double>(); };
    fmt::print("{} poses over {:.1f} m\n", value("poses"), value("length_m"));
    if (value("segments") > 0)
      fmt::print("drift:          {:.3f} %, {:.3f} degrees per 100 m\n", value("drift_percent"),
                 value("drift_deg_per_100m"));
    fmt::print("absolute error: {:.3f} m RMS, {:.3f} m once aligned\n", value("ate_rmse_m"),
               value("ate_aligned_rmse_m"));
    fmt::print("step error:     {:.3f} m and {:.3f} degrees RMS, {:.3f} m at worst\n", value("rpe_rmse_m"),
               value("rpe_rmse_deg"), value("rpe_max_m"));
  }
};

}  // namespace

void add_eval(CLI::App& program) {
  const auto self = std::make_shared<EvalCommand>();
  CLI::App& command =
      add_command(program, "eval", "Score a trajectory against the truth", [self] { self->run(); });
  command.add_option("estimate", self->estimate_path, "Poses in KITTI, TUM or EuRoC format, or in a bag")
      ->required();
  command
      .add_option("truth", self->truth_path,
                  "The same; poses pair by stamp if both have stamps, else by line")
      ->required();
  command
      .add_option("--calib", self->calibration,
                  "A KITTI calibration that takes the estimate from the LiDAR's frame to the camera's")
      ->type_name("FILE");
  add_list(command, "--lengths", self->drift_options.lengths, "M,M,...",
           "The lengths of the drift segments [100,200,...,800]")
      ->check(between(1e-3, 1e9));
  command.add_option("--topic", self->topic, "The topic of the truth, if its bag has several with poses");
  const auto is_page = [](const std::string& name) {
    return name.ends_with(".html") || name.ends_with(".htm") ? "" : "the name must end in .html";
  };
  command.add_option("--plot", self->plot, "Write a web page with both paths and their errors")
      ->type_name("FILE.html")
      ->check(is_page)
      ->default_str("");
  self->command = &command;
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
