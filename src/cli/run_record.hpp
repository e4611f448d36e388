#pragma once

#include "cli/command.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/report.hpp"

namespace wayscan::cli {

/// What a run leaves in its folder beside the results: used_settings.toml and report.html.
class RunRecord {
 public:
  /// Adds --no-report.
  void add_to(CLI::App& command);

  [[nodiscard]] bool wants_report() const { return !no_report_; }

  /// Completes `report` with the command's inputs, and the figures that a summary has.
  void write(const std::filesystem::path& folder, Report report, const Json& summary,
             const TopView& view) const;
  /// For a map that has been committed, with its raster, loops and lines.
  void write_for_map(const std::filesystem::path& folder, Report report, const Json& summary) const;

  /// The line of a text summary that says where the report is.
  [[nodiscard]] std::string mention(const std::filesystem::path& folder, std::size_t indent = 9) const;

  std::string topic;  ///< that the scans came from, if any

 private:
  const CLI::App* command_ = nullptr;
  bool no_report_ = false;
};

/// Writes used_settings.toml.
void record_settings(const CLI::App& command, const std::filesystem::path& folder);

/// The title, the inputs and the settings.
void describe_run(const CLI::App& command, Report& report);

Report report_of(std::span<const OdometryStep> steps);

}  // namespace wayscan::cli
