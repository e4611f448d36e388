#include "wayscan/pipeline/register.hpp"

#include "cli/command.hpp"
#include "cli/progress.hpp"
#include "jobs/scan_feed.hpp"

namespace wayscan::cli {
namespace {

struct RegisterCommand {
  std::string target;
  std::string source;
  std::string topic;
  ScanFlags scan;
  bool json = false;

  /// With the elevation offset of its layout.
  [[nodiscard]] std::pair<PointCloud, double> read_first(const std::string& path) const {
    Recording recording = open_recording(path, {.topic = topic});
    Scan first;
    recording.read(first);
    return {std::move(first.cloud), recording.info().elevation_offset};
  }

  void run() const {
    const auto [fixed, fixed_offset] = read_first(target);
    const auto [moving, moving_offset] = read_first(source);
    ScanOptions corrections = scan.corrections();
    if (fixed_offset == moving_offset)
      jobs::apply_known_offset(corrections, {.elevation_offset = fixed_offset}, note);
    const Alignment3 match = register_scans(fixed, moving, {corrections, scan.threads});
    json ? print_json(match) : print_text(match);
    if (!match.converged())
      throw Error(fmt::format("{} and {} do not match: {}", target, source, to_string(match.status)));
  }

  static void print_json(const Alignment3& match) {
    fmt::print("{}", to_text({{"status", to_string(match.status)},
                              {"T_target_source", json_rows(match.T_target_source.matrix())},
                              {"covariance", json_rows(match.covariance)},
                              {"weak_directions", json_rows(match.weak_directions.transpose())},
                              {"inliers", match.fit.inliers},
                              {"rmse_m", match.fit.rmse},
                              {"overlap", match.fit.overlap},
                              {"agreement", match.fit.agreement},
                              {"support", match.fit.support}}));
  }

  static void print_text(const Alignment3& match) {
    fmt::print("{}: {} inliers at {:.3f} m RMS, {} weak directions\n", to_string(match.status),
               match.fit.inliers, match.fit.rmse, match.weak_directions.cols());
    if (!match.converged()) return;
    fmt::print("T_target_source:\n");
    const Matrix<4> matrix = match.T_target_source.matrix();
    for (const auto& row : matrix.rowwise())
      fmt::print("{:10.6f} {:10.6f} {:10.6f} {:10.4f}\n", row[0], row[1], row[2], row[3]);
  }
};

}  // namespace

void add_register(CLI::App& program) {
  const auto self = std::make_shared<RegisterCommand>();
  CLI::App& command =
      add_command(program, "register", "Align two scans, without a guess", [self] { self->run(); });
  command.add_option("target", self->target, "The scan that stays: a cloud file, or a recording's first")
      ->required();
  command.add_option("source", self->source, "The scan that is moved onto it")->required();
  command.add_option("--topic", self->topic, "The topic to read, if a bag has several that fit");
  self->scan.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
