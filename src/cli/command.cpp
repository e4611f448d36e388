#include "cli/command.hpp"

#include "cli/progress.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/map_folder.hpp"

namespace wayscan::cli {
namespace {

/// Keys are the long flags' names, at the top or in the subcommand's table. The command line wins.
void apply_config(CLI::App& command, const std::string& path) {
  detail::InputFile file(path);
  std::string text = detail::read_text(file);
  std::ranges::replace(text, '\r', '\n');
  std::istringstream stream(text);
  for (const CLI::ConfigItem& item : CLI::ConfigTOML().from_config(stream)) {
    if (item.name == "++" || item.name == "--") continue;  // the start or end of a table
    if (!item.parents.empty() && item.parents.front() != command.get_name()) {
      const auto named = [&](const CLI::App* other) { return other->get_name() == item.parents.front(); };
      if (!std::as_const(*command.get_parent()).get_subcommands(named).empty()) continue;
      throw FileError(path, "the table " + detail::excerpt(item.parents.front()) + " names no subcommand");
    }
    std::string flag = "--" + detail::lower_case(item.name);
    std::ranges::replace(flag, '_', '-');
    CLI::Option* option = command.get_option_no_throw(flag);
    if (option == nullptr || flag == "--config" || flag == "--help") {
      throw FileError(path, detail::excerpt(item.name) + " is not a setting of " + command.get_name());
    }
    if (option->count() > 0) continue;
    try {
      option->add_result(item.inputs)->run_callback();
    } catch (const CLI::Error& error) {
      throw FileError(path, error.what());
    }
  }
}

}  // namespace

CLI::App& add_command(CLI::App& program, const std::string& name, const std::string& description,
                      std::function<void()> run) {
  CLI::App* command = program.add_subcommand(name, description);
  const CLI::Option* config =
      command->add_option("--config", "A TOML file of settings, named as the long flags are")
          ->type_name("FILE");
  command->callback([command, config, run = std::move(run)] {
    if (config->count() > 0) apply_config(*command, config->as<std::string>());
    run();
  });
  return *command;
}

void require_no_map(const std::filesystem::path& output) {
  if (holds_map(output))
    throw FileError(output, "holds a map, whose poses the results would replace; choose another folder");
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
      ->check(between(0, 1024));
}

void ScanFlags::add_basic_flags(CLI::App& command, const std::string& offset_help) {
  add_threads_flag(command, threads);
  command.add_option("--elevation-offset", elevation_offset_degrees, offset_help)
      ->type_name("DEG")
      ->check(between(-9, 9));
}

void ScanFlags::add_to(CLI::App& command) {
  add_basic_flags(command, "Raise every beam by this angle [0.205 on KITTI layouts, else 0]");
  const auto add_length = [&](const char* flag, double& value, const char* description) {
    command.add_option(flag, value, description)->type_name("M")->check(between(0, 1e4));
  };
  add_length("--voxel-size", options.voxel_size, "The side of the map's voxels [follows the data]");
  add_length("--min-range", options.min_range, "Ignore nearer points [2 voxels]");
  add_length("--max-range", options.max_range, "Ignore farther points [120 voxels]");
}

ScanOptions ScanFlags::options_for(const RecordingInfo& info) const {
  ScanOptions result = options;
  result.elevation_offset =
      elevation_offset_degrees ? radians(*elevation_offset_degrees) : info.elevation_offset;
  if (!elevation_offset_degrees && info.elevation_offset != 0) {
    note(fmt::format(
        "KITTI layout: applying an elevation offset of {:.3f} degrees (--elevation-offset 0 turns it off)",
        degrees(info.elevation_offset)));
  }
  return result;
}

void add_recording_flags(CLI::App& command, RecordingOptions& options) {
  constexpr double many = 1e12;
  command.add_option("--first", options.first, "Start at this scan, counting from 0")
      ->check(between(0, many));
  command.add_option("--count", options.count, "Read at most this many scans")->check(between(1, many));
  command.add_option("--stride", options.stride, "Read every Nth scan")->check(between(1, many));
  command.add_option("--topic", options.topic, "The topic to read, if a bag has several that fit");
  options.notify = note;
}

std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json json_rows(const Eigen::MatrixXd& matrix) {
  Json rows = Json::array();
  for (const auto& row : matrix.rowwise()) rows.push_back(std::vector<double>(row.begin(), row.end()));
  return rows;
}

}  // namespace wayscan::cli
