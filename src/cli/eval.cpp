#include "cli/command.hpp"
#include "cli/progress.hpp"
#include "cli/settings.hpp"
#include "wayscan/io/kitti.hpp"
#include "wayscan/io/report.hpp"
#include "wayscan/metrics/associate.hpp"
#include "wayscan/metrics/detail/interleaved.hpp"
#include "wayscan/metrics/detail/mismatch.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::cli {
namespace {

void warn_of_frames(const Trajectory& estimate, const Trajectory& truth, bool calibrated) {
  using Tuning = detail::MismatchTuning;
  constexpr double other_direction = 0.7;  // between unit vectors: 40 degrees
  const double misfit = detail::step_misfit(estimate, truth);
  if (misfit < Tuning::fits) return;
  const auto explains = [&](const Pose3& turn) {
    return Tuning::clearly * detail::step_misfit(estimate, truth, turn) < misfit;
  };
  const Pose3 T_camera_lidar = Pose3::from_matrix(Matrix<3, 4>{{0, -1, 0, 0}, {0, 0, -1, 0}, {1, 0, 0, 0}});
  const Pose3 turn = detail::best_sensor_turn(estimate, truth);
  const std::string frames = "the two seem to be in different frames";
  if (explains(T_camera_lidar)) {
    note(frames + "; if the truth is in KITTI's camera frame, pass --calib");
  } else if (explains(T_camera_lidar.inverse())) {
    note(frames + (calibrated ? " with --calib, and in the same without it"
                              : ": the estimate in a camera's, and the truth in a LiDAR's"));
  } else if (explains(turn)) {
    note(frames + ": one sensor is turned against the other; --calib takes the transform between them");
  } else if ((travel_direction(estimate) - travel_direction(truth)).norm() > other_direction) {
    note(
        "the two move in different directions, which neither the order of a quaternion nor a turn of the "
        "sensor explains");
  }
}

struct EvalCommand {
  static constexpr double tolerance = 0.01;  // s, as `associate` has it

  std::string estimate_path;
  std::string truth_path;
  std::string calibration;
  std::string topic;
  DriftOptions drift_options;
  std::filesystem::path plot;
  bool json = false;
  const CLI::App* command = nullptr;

  [[nodiscard]] PairedTrajectories pair(const Trajectory& estimate, const Trajectory& truth,
                                        const Pose3& T_truth_estimate) const {
    if (estimate.has_time() && truth.has_time()) {
      constexpr double most = 0.9;  // of the poses; some at either end often lack a partner
      const detail::PairedPositions pairs =
          detail::pair_by_stamps(in_sensor_frame(estimate, T_truth_estimate), truth, tolerance);
      if (pairs.retimed)
        note(
            "where the stamps of one file alone jump or repeat, its clock is taken to go on at its usual "
            "rate");
      if (const std::size_t fewer = std::min(estimate.size(), truth.size());
          static_cast<double>(pairs.times.size()) < most * static_cast<double>(fewer))
        note(fmt::format("only {} of {} poses have a partner within {} s", pairs.times.size(), fewer,
                         tolerance));
      return {detail::poses_at(estimate, pairs.estimate, pairs.times),
              detail::poses_at(truth, pairs.truth, pairs.times)};
    }
    if (estimate.size() != truth.size()) {
      throw FileError(estimate_path,
                      fmt::format("has {} poses, but {} has {}; without stamps they must be as many",
                                  estimate.size(), truth_path, truth.size()));
    }
    return {estimate, truth};
  }

  /// Reads a file's quaternions again if they certainly have w at the other end. Returns whether they may.
  bool settle_quaternions(const TrajectoryFile& estimate_file, const TrajectoryFile& truth_file,
                          const Pose3& T_truth_estimate, PairedTrajectories& pairs) const {
    // The likeliest come first: a file without a header that has w first.
    std::vector<detail::Misreading> suspects;
    for (const bool named : {false, true}) {
      for (const bool w_first : {true, false}) {
        for (const TrajectoryFile* file : {&estimate_file, &truth_file}) {
          const bool fits =
              named ? !file->assumed_w_first && file->matrices.empty() : file->assumed_w_first == !w_first;
          if (fits) suspects.push_back({file == &truth_file, w_first});
        }
      }
    }
    const auto found = detail::find_misreading(pairs.estimate, pairs.truth, suspects, T_truth_estimate);
    if (!found) return false;
    const std::string cause = fmt::format("the two agree if the quaternion columns of {} are in the order {}",
                                          found->of_truth ? truth_path : estimate_path,
                                          found->w_first ? "qw qx qy qz" : "qx qy qz qw");
    if (!found->certain || !(found->of_truth ? truth_file : estimate_file).assumed_w_first) {
      note("warning: the figures may be wrong: " + cause +
           (found->certain ? ", though the file says otherwise"
                           : ", or if the sensors have different frames"));
      return true;
    }
    note(cause + ", so they are scored that way; a header names the columns");
    Trajectory& misread = found->of_truth ? pairs.truth : pairs.estimate;
    misread = detail::read_again(std::move(misread), found->w_first);
    return true;
  }

  [[nodiscard]] PairedTrajectories comparable(const TrajectoryFile& estimate_file,
                                              const TrajectoryFile& truth_file) const {
    const Pose3 T_truth_estimate = calibration.empty() ? Pose3() : read_kitti_calibration(calibration);
    const std::optional<Trajectory> between =
        detail::interpolated_truth(estimate_file.trajectory, truth_file.trajectory, tolerance);
    if (between) note("the estimate's stamps lie between the truth's, so the truth is interpolated");
    PairedTrajectories pairs =
        pair(estimate_file.trajectory, between ? *between : truth_file.trajectory, T_truth_estimate);
    const bool explained = settle_quaternions(estimate_file, truth_file, T_truth_estimate, pairs);
    if (!calibration.empty()) pairs.estimate = in_sensor_frame(std::move(pairs.estimate), T_truth_estimate);
    if (!explained) warn_of_frames(pairs.estimate, pairs.truth, !calibration.empty());
    return pairs;
  }

  void run() const {
    const TrajectoryFile estimate_file = read_trajectory_file(estimate_path, {.notify = note});
    const TrajectoryFile truth_file = read_trajectory_file(truth_path, {topic, note});
    const auto [estimate, truth] = comparable(estimate_file, truth_file);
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
