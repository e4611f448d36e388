#include "cli/command.hpp"

#include "cli/progress.hpp"
#include "cli/settings.hpp"
#include "io/text/text.hpp"

namespace wayscan::cli {

CLI::App& add_command(CLI::App& program, const std::string& name, const std::string& description,
                      std::function<void()> run) {
  CLI::App* command = program.add_subcommand(name, description);
  command->option_defaults()->always_capture_default();  // for used_settings
  command->get_help_ptr()->group(general_flags);
  const auto add_file = [&](const char* flag, const std::string& help) {
    return command->add_option(flag, help)->type_name("FILE")->group(general_flags);
  };
  const CLI::Option* config = add_file("--config", "A TOML file of settings, named as the long flags are");
  const CLI::Option* save = add_file("--save-config", "Write this run's settings as such a file");
  command->callback([command, config, save, run = std::move(run)] {
    if (!config->empty()) apply_settings(*command, config->as<std::string>());
    if (!save->empty()) write_file(save->as<std::string>(), used_settings(*command));
    run();
  });
  return *command;
}

void add_recording_input(CLI::App& command, std::string& input) {
  command.add_option("input", input, "A bag, a pcap, a KITTI sequence or drive, or a folder of cloud files")
      ->required();
}

void add_output_folder(CLI::App& command, std::filesystem::path& output, const char* description) {
  command.add_option("-o,--output", output, description)->type_name("DIR")->required();
}

void add_json_flag(CLI::App& command, bool& json) {
  command.add_flag("--json", json, "Print the result as JSON")->group(general_flags);
}

void add_log_flags(CLI::App& command, const std::string& flag, LogFile& log, const char* description) {
  command.add_option(flag, log.path, description)->type_name("FILE")->default_str("");
  command.add_option(flag + "-topic", log.topic, "...from this topic, if a bag has several that fit");
}

void add_clock_offset_flag(CLI::App& command, double& offset, const char* description) {
  command.add_option("--clock-offset", offset, description)->type_name("S")->check(between(-1e10, 1e10));
}

void add_gnss_offset_flag(CLI::App& command, std::optional<double>& offset) {
  command
      .add_option("--gnss-offset", offset,
                  "...adding this to their stamps: -18 for GPS time [from the motion]")
      ->type_name("S")
      ->check(between(-1e10, 1e10));
}

CLI::Validator between(double low, double high) {
  const auto check = [=](const std::string& text) {
    const double value = detail::to_number(text).value_or(std::nan(""));
    return value >= low && value <= high
               ? ""
               : fmt::format("{} is not a number from {} to {}", detail::excerpt(text), low, high);
  };
  return {check, ""};
}

void add_threads_flag(CLI::App& command, int& threads) {
  command.add_option("--threads", threads, "At most this many threads [one per core]")
      ->check(between(0, 1024))
      ->group(general_flags);
}

void ScanFlags::add_basic_flags(CLI::App& command, const std::string& offset_help) {
  add_threads_flag(command, threads);
  command.add_option("--elevation-offset", elevation_offset_degrees, offset_help)
      ->type_name("DEG")
      ->check(between(-9, 9));
}

void ScanFlags::add_to(CLI::App& command) {
  add_basic_flags(
      command,
      "Raise every beam by this angle [0.205 on KITTI layouts, else calibrated if there is a drive]");
  const auto add_length = [&](const char* flag, double& value, const char* description) {
    command.add_option(flag, value, description)->type_name("M")->check(between(0, 1e4));
  };
  add_length("--voxel-size", options.voxel_size, "The side of the map's voxels [follows the data]");
  add_length("--min-range", options.min_range, "Ignore nearer points [2 voxels]");
  add_length("--max-range", options.max_range, "Ignore farther points [120 voxels]");
}

ScanOptions ScanFlags::corrections() const {
  ScanOptions result = options;
  if (elevation_offset_degrees) {
    result.elevation_offset = radians(*elevation_offset_degrees);
    result.calibrate_elevation = false;
  }
  return result;
}

void add_recording_flags(CLI::App& command, RecordingOptions& options) {
  constexpr double many = 1e12;
  const FlagGroup group(command, "Which scans");
  command.add_option("--first", options.first, "Start at this scan, counting from 0")
      ->check(between(0, many));
  command.add_option("--count", options.count, "Read at most this many scans")
      ->check(between(1, many))
      ->default_str("");
  command.add_option("--stride", options.stride, "Read every Nth scan")->check(between(1, many));
  command.add_option(
      "--topic", options.topic,
      "The topic to read, if a bag has several that fit; for several LiDARs, a list with commas");
  command
      .add_option(
          "--metadata", options.metadata,
          "For raw packets: an Ouster's JSON [in the bag, or beside the file], or a Velodyne's calibration")
      ->type_name("FILE")
      ->default_str("");
  options.notify = note;
}

}  // namespace wayscan::cli
