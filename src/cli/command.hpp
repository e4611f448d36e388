// What the subcommands share.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>

#include "jobs/json.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/jobs/side_logs.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::cli {

namespace jobs = detail::jobs;
using jobs::Json;
using jobs::json_rows;
using jobs::to_text;

inline const std::map<std::string, TrajectoryFormat> trajectory_formats{
    {"kitti", TrajectoryFormat::kitti}, {"tum", TrajectoryFormat::tum}, {"euroc", TrajectoryFormat::euroc}};

// Each adds one subcommand. Its callback throws wayscan::Error for bad input or no result.
void add_odometry(CLI::App& program);
void add_map(CLI::App& program);
void add_merge(CLI::App& program);
void add_localize(CLI::App& program);
void add_live(CLI::App& program);
void add_boundaries(CLI::App& program);
void add_stereo(CLI::App& program);
void add_fuse(CLI::App& program);
void add_register(CLI::App& program);
void add_optimize(CLI::App& program);
void add_eval(CLI::App& program);
void add_info(CLI::App& program);
void add_convert(CLI::App& program);
void add_simulate(CLI::App& program);
void add_demo(CLI::App& program);

/// Runs a subcommand with its arguments, as the program does. Throws what it throws, or CLI::ParseError.
void run_command(std::vector<std::string> arguments);

/// Adds a subcommand with --config and --save-config, which are seen to before `run` is called.
CLI::App& add_command(CLI::App& program, const std::string& name, const std::string& description,
                      std::function<void()> run);

/// The first heading in --help.
inline constexpr const char* general_flags = "Options";

/// While it lives, new flags are listed under a heading.
class FlagGroup {
 public:
  FlagGroup(CLI::App& command, const char* heading)
      : defaults_(*command.option_defaults()), before_(defaults_.get_group()) {
    defaults_.group(heading);
  }
  FlagGroup(const FlagGroup&) = delete;
  FlagGroup& operator=(const FlagGroup&) = delete;
  // NOLINTNEXTLINE(bugprone-exception-escape): CLI11 has accepted this heading before
  ~FlagGroup() { defaults_.group(before_); }

 private:
  CLI::OptionDefaults& defaults_;
  std::string before_;
};

void add_recording_input(CLI::App& command, std::string& input);
void add_output_folder(CLI::App& command, std::filesystem::path& output,
                       const char* description = "The folder for the results");
void add_json_flag(CLI::App& command, bool& json);
/// Adds `flag` for a log's file, and the same with "-topic".
void add_log_flags(CLI::App& command, const std::string& flag, LogFile& log, const char* description);
void add_clock_offset_flag(CLI::App& command, double& offset, const char* description);
void add_gnss_offset_flag(CLI::App& command, std::optional<double>& offset);

/// How scans are corrected, and on how many threads.
struct ScanFlags {
  ScanOptions options;
  std::optional<double> elevation_offset_degrees;
  int threads = 0;

  void add_to(CLI::App& command);
  /// Only --threads and --elevation-offset.
  void add_basic_flags(CLI::App& command, const std::string& offset_help);
  /// With the flag's elevation offset, if it is given.
  [[nodiscard]] ScanOptions corrections() const;
};

/// Adds --first, --count, --stride, --topic and --metadata.
void add_recording_flags(CLI::App& command, RecordingOptions& options);
/// Adds --mount and --unit, and for a command that gives poses --base-frame.
void add_frame_flags(CLI::App& command, RecordingOptions& options, bool gives_poses = true);
void add_threads_flag(CLI::App& command, int& threads);

/// Accepts a finite number from `low` to `high`.
CLI::Validator between(double low, double high);

/// Adds an option in metres, whose help ends with its default.
inline void add_length(CLI::App& command, const char* flag, double& value, double least, double most,
                       const char* description) {
  command.add_option(flag, value, fmt::format("{} [{}]", description, value))
      ->type_name("M")
      ->check(between(least, most));
}

/// Adds an option whose values are parted by commas.
template <class T>
CLI::Option* add_list(CLI::App& command, const char* flag, std::vector<T>& values, const char* form,
                      const char* description) {
  return command.add_option(flag, values, description)
      ->type_name(form)
      ->delimiter(',')
      ->allow_extra_args(false);
}

/// Adds an option that takes one of the names, which --help lists in this order.
template <class Enum>
void add_choice(CLI::App& command, const std::string& flag, Enum& value,
                const std::vector<std::pair<std::string, Enum>>& names, const std::string& description) {
  auto* option = command.add_option_function<std::string>(
      flag,
      [&value, names](const std::string& name) {
        value = std::ranges::find(names, name, &std::pair<std::string, Enum>::first)->second;
      },
      description);
  option->check(CLI::IsMember(names));
  for (const auto& [name, choice] : names) {
    if (choice == value) option->default_str(name)->description(fmt::format("{} [{}]", description, name));
  }
}

}  // namespace wayscan::cli
